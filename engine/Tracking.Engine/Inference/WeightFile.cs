using System.Globalization;
using System.Security.Cryptography;

namespace Tracking.Engine.Inference;

/// <summary>
/// One network's tensors as safetensors, with extra tensors, metadata, the model's name and a version.
/// </summary>
internal sealed class WeightFile
{
    public const string Extension = ".safetensors", ExtraPrefix = "extra/";

    private const int FormatVersion = 1;
    private const string ModelKey = "model", VersionKey = "format_version";

    private readonly SafeTensors _content;

    /// <summary>For tensors that are not from a file, such as those of a network in training.</summary>
    public WeightFile(
        string model,
        IReadOnlyDictionary<string, StoredTensor> tensors,
        IReadOnlyDictionary<string, string>? metadata = null)
        : this(model, "", new SafeTensors(tensors, new Dictionary<string, string>(metadata?.AsEnumerable() ?? [])
        {
            { ModelKey, model },
            { VersionKey, FormatVersion.ToString(CultureInfo.InvariantCulture) },
        }))
    {
    }

    private WeightFile(string source, string id, SafeTensors content) => (Source, Id, _content) = (source, id, content);

    /// <summary>What error messages call the file.</summary>
    public string Source { get; }

    /// <summary>
    /// The start of the SHA-256 of the file's bytes. Profiles and checkpoints name their weights by it, so rewriting a
    /// file changes its identity even if every tensor stays the same.
    /// </summary>
    public string Id { get; }

    public string Model => Metadata[ModelKey];

    public IReadOnlyDictionary<string, string> Metadata => _content.Metadata;

    public IReadOnlyDictionary<string, StoredTensor> Tensors => _content.Tensors;

    public WeightScope Root => new(this, "");

    public WeightScope Extras => new(this, ExtraPrefix);

    /// <summary>The weights that are embedded in the engine.</summary>
    public static WeightFile Shipped(string model)
    {
        using Stream stream = typeof(WeightFile).Assembly.GetManifestResourceStream(model + Extension)!;
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return Parse(bytes, model + Extension, model);
    }

    /// <param name="bytes">The whole file, which the result keeps.</param>
    /// <param name="source">What error messages call it.</param>
    /// <param name="model">The model that it must hold, or null for any.</param>
    /// <exception cref="InvalidDataException">It is damaged, from a later release, or another model's.</exception>
    public static WeightFile Parse(ReadOnlyMemory<byte> bytes, string source, string? model = null)
    {
        try
        {
            SafeTensors content = SafeTensors.Parse(bytes);
            if (content.Metadata.GetValueOrDefault(ModelKey) is not { } held || held != (model ?? held)
                || !int.TryParse(content.Metadata.GetValueOrDefault(VersionKey), out int version))
            {
                throw new InvalidDataException($"does not hold {model ?? "Tracking's"} weights");
            }

            return version <= FormatVersion
                ? new WeightFile(source, Convert.ToHexStringLower(SHA256.HashData(bytes.Span).AsSpan(0, 8)), content)
                : throw new InvalidDataException($"has format version {version}, which needs a newer Tracking");
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{source} {error.Message}.", error);
        }
    }

    /// <summary>Whether its extras hold a further network, whose tensors' names start with this one.</summary>
    public bool HasPart(string name) =>
        Tensors.Keys.Any(key => key.StartsWith($"{ExtraPrefix}{name}.", StringComparison.Ordinal));

    public void Write(Stream stream) => _content.Write(stream);

    public InvalidDataException Mismatch(string cause) => new($"{Source} does not fit this network: {cause}.");
}
