using Tracking.Engine.Inference;
using Tracking.Torch.Runtime;
using static TorchSharp.torch;

namespace Tracking.Training.Loop;

/// <summary>A network that is stored among the extras of another's weights, where version 1 passes over it.</summary>
internal static class WeightParts
{
    /// <summary>The part as weights of its own.</summary>
    public static WeightFile Part(this WeightFile host, string name) => new(
        host.Model,
        host.Tensors.Where(pair => pair.Key.StartsWith(Prefix(name), StringComparison.Ordinal))
            .ToDictionary(pair => pair.Key[Prefix(name).Length..], pair => pair.Value));

    /// <summary>The same weights with the part replaced, and with the settings that made it.</summary>
    public static WeightFile WithPart(this WeightFile host, string name, nn.Module part, string settings)
    {
        Dictionary<string, StoredTensor> tensors = new(host.Tensors);
        foreach ((string key, StoredTensor tensor) in part.ToWeights(host.Model).Tensors)
        {
            tensors[Prefix(name) + key] = tensor;
        }

        Dictionary<string, string> metadata =
            new(host.Metadata.Where(pair => pair.Key.EndsWith(TrainingLoop.SettingsKey, StringComparison.Ordinal)))
            {
                [$"{name} {TrainingLoop.SettingsKey}"] = settings,
            };
        return new WeightFile(host.Model, tensors, metadata);
    }

    private static string Prefix(string name) => $"{WeightFile.ExtraPrefix}{name}.";
}
