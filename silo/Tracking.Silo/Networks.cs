using TorchSharp;
using Tracking.Formats;
using Tracking.Hands.Networks;
using Tracking.Refinement;
using Tracking.Silo.Configuration;

namespace Tracking.Silo;

/// <summary>A silo's device, and its one copy of the weights.</summary>
internal static class Networks
{
    private const int GpuBatch = 16;

    /// <exception cref="InputException">The device is not there.</exception>
    public static Inference Choose(NetworkSettings settings)
    {
        torch.Device device = Inference.FindDevice(settings.Device) ?? throw new InputException(
            $"Networks:Device: there is no {settings.Device}. It needs a build with -p:LibTorch=cuda, and an NVIDIA "
            + "GPU and driver");
        int batch = settings.MaxBatch > 0 ? settings.MaxBatch : device.type == DeviceType.CPU ? 1 : GpuBatch;
        return new Inference(device, batch, TimeSpan.FromMilliseconds(settings.BatchWaitMilliseconds));
    }

    /// <exception cref="InputException">The folder that the settings name has no weights, or damaged ones.</exception>
    public static RefinerModels Load(NetworkSettings settings, Inference inference)
    {
        try
        {
            return settings.Models.Length > 0 ? RefinerModels.Load(settings.Models, inference)
                : inference.IsPlain ? RefinerModels.Shipped
                : RefinerModels.Load(WeightFile.ShippedFolder, inference);
        }
        catch (InvalidDataException error)
        {
            throw new InputException($"Networks:Models: {error.Message}");
        }
    }
}
