using System.Globalization;
using static TorchSharp.torch;

namespace Tracking.Hands.Networks;

/// <summary>A module's state as safetensors, with extra tensors, metadata, the model's name and a version.</summary>
internal sealed class WeightFile
{
    private const int FormatVersion = 1;
    private const long MaxBytes = 1 << 30;
    private const string ModelKey = "model", VersionKey = "format_version", ExtraPrefix = "extra/";

    private readonly string _path;
    private readonly SafeTensors _content;

    private WeightFile(string path, SafeTensors content) => (_path, _content) = (path, content);

    /// <summary>The weights that ship beside the executable.</summary>
    public static string ShippedFolder { get; } = Path.Combine(AppContext.BaseDirectory, "models");

    public IReadOnlyDictionary<string, string> Metadata => _content.Metadata;

    public static string PathIn(string folder, string model) => Path.Combine(folder, model + ".safetensors");

    /// <summary>The folder itself if it holds the model, and otherwise the shipped one.</summary>
    public static string OrShipped(string folder, string model) =>
        File.Exists(PathIn(folder, model)) ? folder : ShippedFolder;

    /// <summary>Replaces the file in one step: a crash leaves the old one whole.</summary>
    public static void Save(
        string path, string model, nn.Module module,
        IReadOnlyDictionary<string, Tensor>? extras = null, IReadOnlyDictionary<string, string>? metadata = null)
    {
        var tensors = module.state_dict().ToDictionary(pair => pair.Key, pair => StoredTensor.Of(pair.Value));
        foreach ((string name, Tensor tensor) in extras?.AsEnumerable() ?? [])
        {
            tensors.Add(ExtraPrefix + name, StoredTensor.Of(tensor));
        }

        Dictionary<string, string> header = new(metadata?.AsEnumerable() ?? [])
        {
            { ModelKey, model },
            { VersionKey, FormatVersion.ToString(CultureInfo.InvariantCulture) },
        };

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        string partial = $"{path}.{Guid.NewGuid():N}.partial";
        try
        {
            using (FileStream stream = File.Create(partial))
            {
                new SafeTensors(tensors, header).Write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(partial, path, overwrite: true);
        }
        finally
        {
            File.Delete(partial);
        }
    }

    /// <exception cref="FileNotFoundException">There is no such file.</exception>
    /// <exception cref="InvalidDataException">It is damaged, newer than this program, or another model's.</exception>
    public static WeightFile Read(string path, string model)
    {
        TorchRuntime.Enter();
        if (!File.Exists(path))
        {
            throw new FileNotFoundException($"{path} is missing. `tracking train {model}` makes it.", path);
        }

        try
        {
            SafeTensors content = new FileInfo(path).Length <= MaxBytes
                ? SafeTensors.Parse(File.ReadAllBytes(path))
                : throw new InvalidDataException($"is larger than the limit of {MaxBytes >> 20} MiB");
            if (content.Metadata.GetValueOrDefault(ModelKey) != model
                || !int.TryParse(content.Metadata.GetValueOrDefault(VersionKey), out int version))
            {
                throw new InvalidDataException($"does not hold {model} weights");
            }

            return version <= FormatVersion
                ? new WeightFile(path, content)
                : throw new InvalidDataException($"has format version {version}, which needs a newer Tracking");
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{path} {error.Message}.", error);
        }
    }

    /// <summary>A new CPU tensor, which the caller disposes.</summary>
    public Tensor Extra(string name) => Find(ExtraPrefix + name).ToTensor();

    /// <summary>Overwrites a module's state, on its own device. A mismatch leaves the module as it was.</summary>
    public void LoadInto(nn.Module module)
    {
        Dictionary<string, Tensor> state = module.state_dict();
        foreach ((string name, Tensor tensor) in state)
        {
            long[] shape = Find(name).Shape;
            if (!shape.SequenceEqual(tensor.shape))
            {
                throw Mismatch($"'{name}' is [{string.Join(", ", shape)}], not [{string.Join(", ", tensor.shape)}]");
            }
        }

        int stored = _content.Tensors.Keys.Count(name => !name.StartsWith(ExtraPrefix, StringComparison.Ordinal));
        if (stored != state.Count)
        {
            throw Mismatch($"it has {stored} tensors, not {state.Count}");
        }

        using var noGradients = no_grad();
        foreach ((string name, Tensor tensor) in state)
        {
            using Tensor value = Find(name).ToTensor();
            tensor.copy_(value);
        }
    }

    private StoredTensor Find(string name) =>
        _content.Tensors.GetValueOrDefault(name) ?? throw Mismatch($"it lacks '{name}'");

    private InvalidDataException Mismatch(string cause) => new($"{_path} does not fit this network: {cause}.");
}
