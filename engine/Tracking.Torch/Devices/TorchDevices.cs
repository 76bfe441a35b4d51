using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TorchSharp;
using Tracking.Engine;
using Tracking.Engine.Priors;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Engine.Skins.Halo;

namespace Tracking.Torch.Devices;

/// <summary>Finds a device, and moves HALO, TOCH and TravelNet onto it.</summary>
/// <remarks>
/// A silo on a CPU never loads TorchSharp. So methods that mention its types are kept apart, and are not inlined.
/// </remarks>
public static class TorchDevices
{
    public const string Cpu = "cpu";

    /// <summary>The device that <c>auto</c>, <c>cpu</c> or <c>cuda:N</c> means, or null if it is not here.</summary>
    public static string? Find(string name)
    {
        int gpus = name != Cpu && IsCudaBuild() && HasDriver() ? CountGpus() : 0;
        string[] devices = [.. Enumerable.Range(0, gpus).Select(index => $"cuda:{index}"), Cpu];
        return name == "auto" ? devices[0] : Array.Find(devices, device => device == name);
    }

    /// <summary>The same models, with HALO, TOCH and TravelNet run by libtorch in batches.</summary>
    /// <param name="models">Gives the weights.</param>
    /// <param name="device">From <see cref="Find"/>.</param>
    /// <param name="maxBatch">The most calls, each from its own thread, that run as one.</param>
    /// <param name="maxWait">How long the first of them waits for the others.</param>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static RefinerModels Batched(RefinerModels models, string device, int maxBatch, TimeSpan maxWait)
    {
        DeviceSettings settings = new(new torch.Device(device), maxBatch, maxWait);
        TrainedNetworks networks = models.Networks;
        return new RefinerModels(networks with
        {
            Skins =
                networks.Skins.With(BatchedHalo.Load(networks.FileOf(HaloModel.ModelName), networks.Skin, settings)),
            Toch = BatchedToch.Load(networks.FileOf(TochPrior.ModelName), networks.Skin, settings),
            TravelNet = BatchedTravelNet.Load(networks.FileOf(TravelNetPrior.ModelName), settings),
        });
    }

    private static bool IsCudaBuild() =>
        Directory.EnumerateFiles(AppContext.BaseDirectory, "*torch_cuda.*", SearchOption.TopDirectoryOnly).Any();

    private static bool HasDriver() =>
        NativeLibrary.TryLoad(OperatingSystem.IsWindows() ? "nvcuda.dll" : "libcuda.so.1", out _);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int CountGpus() => torch.cuda.is_available() ? torch.cuda.device_count() : 0;
}
