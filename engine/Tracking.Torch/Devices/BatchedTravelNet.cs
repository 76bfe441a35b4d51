using System.Runtime.InteropServices;
using TorchSharp;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Torch.Runtime;
using Tracking.Torch.TravelNet;
using static TorchSharp.torch;

namespace Tracking.Torch.Devices;

/// <summary>TravelNet in libtorch, with the calls of many sessions joined into batches.</summary>
internal static class BatchedTravelNet
{
    public static TravelNetPrior Load(WeightFile file, DeviceSettings settings)
    {
        TravelNetwork network = TravelNetwork.Load(file).to(settings.Device);
        Batcher<(int Frames, float BandwidthScale), EncoderInput, (JointAngles[] Motion, bool[] Keys)> batcher = new(
            TravelNetPrior.ModelName,
            settings,
            (kind, windows) => Run(network, kind.Frames, kind.BandwidthScale, windows));
        return new TravelNetPrior(
            TravelKernel.Read(file.Root).Decoder,
            (window, bandwidthScale) => batcher.Run((window.Frames, bandwidthScale), window))
        {
            Gaps = GapDecoder.Read(file),
        };
    }

    private static (JointAngles[] Motion, bool[] Keys)[] Run(
        TravelNetwork network, int frames, float bandwidthScale, IReadOnlyList<EncoderInput> windows)
    {
        EncodedMotion encoded = network.Encoder.Encode(windows);
        (Tensor motion, bool[] keys) = network.Reconstruct(encoded.Poses, encoded.Attention, bandwidthScale);
        JointAngles[] poses = MemoryMarshal.Cast<float, JointAngles>(motion.ToFloats()).ToArray();
        return [.. poses.Chunk(frames).Zip(keys.Chunk(frames))];
    }
}
