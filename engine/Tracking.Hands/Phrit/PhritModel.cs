using System.Security.Cryptography;
using Tracking.Hands.Networks;
using Tracking.Hands.Parts;
using Tracking.Hands.Skin;

namespace Tracking.Hands.Phrit;

/// <summary>
/// Trained PHRIT weights and their templates, from which skins are made. Shared freely among threads.
/// </summary>
internal sealed class PhritModel
{
    /// <summary>Each step has four times the triangles: about 2,000, 8,000 and 32,000 vertices.</summary>
    public const int MaxResolution = 3;

    private readonly Lazy<SkinTemplate>[] _templates;

    public PhritModel(PhritNetwork network, SkinTemplate template, string id = "")
    {
        (Network, Id) = (network, id);
        (EncodeBones, Blocks) = network.ToKernels();
        _templates = [new(template), .. Enumerable.Range(1, MaxResolution - 1).Select(Finer)];
    }

    public PhritNetwork Network { get; }

    /// <summary>A hash of the weights. A shape code means something only to those that it was fitted with.</summary>
    public string Id { get; }

    public Func<float[], float[]> EncodeBones { get; }

    /// <summary>[block][part].</summary>
    public PartKernel[][] Blocks { get; }

    /// <exception cref="FileNotFoundException">The folder has no PHRIT weights.</exception>
    /// <exception cref="InvalidDataException">They are damaged, or another version's.</exception>
    public static PhritModel Load(string folder)
    {
        string path = WeightFile.PathIn(folder, PhritNetwork.ModelName);
        WeightFile file = WeightFile.Read(path, PhritNetwork.ModelName);
        PhritNetwork network = new();
        file.LoadInto(network);
        foreach (TorchSharp.Modules.Parameter weights in network.parameters())
        {
            weights.DetachFromDisposeScope().requires_grad = false;
        }

        string id = Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes(path)).AsSpan(0, 8));
        return new PhritModel(network, SkinTemplate.Read(file), id);
    }

    /// <summary>RefNet's surface. A finer one starts with the vertices of the coarser.</summary>
    public SkinTemplate TemplateAt(int resolution) => _templates[resolution - 1].Value;

    private Lazy<SkinTemplate> Finer(int resolution) => new(() =>
    {
        TorchRuntime.Enter();
        SkinTemplate fine = new Subdivision(TemplateAt(resolution)).Fine;
        return fine with { Vertices = Network.Reference.Project(fine.Vertices) };
    });
}
