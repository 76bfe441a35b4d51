using TorchSharp;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Skins.Halo;
using Tracking.Torch.Runtime;
using Tracking.Torch.Toch;
using static TorchSharp.torch;

namespace Tracking.Torch.Devices;

/// <summary>TOCH in libtorch, with the calls of many sessions joined into batches.</summary>
internal static class BatchedToch
{
    public static TochPrior Load(WeightFile file, HaloSkin skin, DeviceSettings settings)
    {
        TochNetwork network = TochNetwork.Load(file).to(settings.Device);
        Batcher<int, float[], float[]> encoder =
            new(TochPrior.EncoderMetric, settings, (_, fields) => Encode(network, fields).ToRows(fields.Count));
        Batcher<WindowExtent, FieldWindow, FieldCorrection> decoder = new(
            TochPrior.DecoderMetric,
            settings,
            (extent, windows) =>
            {
                (Tensor moves, Tensor confidences) = Decode(network, extent, windows);
                return [.. moves.ToRows(windows.Count).Zip(confidences.ToRows(windows.Count), Correction)];
            });
        return new TochPrior(skin, field => encoder.Run(0, field), decoder.Run)
        {
            Contacts = ContactPrior.Read(file),
        };

        static FieldCorrection Correction(float[] moves, float[] confidences) => new(moves, confidences);
    }

    /// <summary>The codes of a batch of fields, on the network's device.</summary>
    public static Tensor Encode(TochNetwork network, IEnumerable<float[]> fields) =>
        network.Encode(Tensors.FromRows(fields, network.Device, Anchors.Count, FieldFeatures.PerPoint));

    /// <summary>The moves and confidences of the wanted frames of some windows, on the network's device.</summary>
    public static (Tensor Moves, Tensor Confidences) Decode(
        TochNetwork network, WindowExtent extent, IReadOnlyList<FieldWindow> windows)
    {
        Tensor Send(Func<FieldWindow, ReadOnlyMemory<float>> part, params long[] shape) =>
            Tensors.FromRows(windows.Select(window => part(window).ToArray()), network.Device, shape);
        Tensor latents = network.Remember(
            Send(window => window.Codes, extent.Frames, TochLayout.CodeSize),
            Send(window => window.Steps, extent.Frames, FieldFeatures.PerStep),
            extent.Frames - extent.First,
            extent.First);
        (Tensor moves, Tensor logits) = network.Decode(
            Send(window => window.Fields, Anchors.Count, FieldFeatures.PerPoint),
            latents.narrow(1, 0, extent.Count).flatten(0, 1));
        return (moves, logits.sigmoid());
    }
}
