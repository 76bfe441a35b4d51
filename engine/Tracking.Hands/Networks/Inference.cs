using static TorchSharp.torch;

namespace Tracking.Hands.Networks;

/// <summary>Where and how the networks run.</summary>
/// <param name="Device">Holds their weights.</param>
/// <param name="MaxBatch">The most calls, each from its own thread, that run as one.</param>
/// <param name="MaxWait">How long the first of them waits for the others.</param>
internal sealed record Inference(Device Device, int MaxBatch, TimeSpan MaxWait)
{
    /// <summary>On the CPU, each call on its own thread. This alone gives the same bits every time.</summary>
    public static Inference Plain { get; } = new(CPU, 1, TimeSpan.Zero);

    public bool IsPlain => Device.type == TorchSharp.DeviceType.CPU && MaxBatch == 1;

    /// <summary>
    /// The device for <c>auto</c>, <c>cpu</c> or <c>cuda:N</c>, or null if there is no such device here.
    /// </summary>
    public static Device? FindDevice(string name)
    {
        int gpus = name != "cpu" && cuda.is_available() ? cuda.device_count() : 0;
        return name switch
        {
            "cpu" => CPU,
            "auto" => gpus > 0 ? new Device(TorchSharp.DeviceType.CUDA, 0) : CPU,
            _ => Enumerable.Range(0, gpus)
                .Where(index => name == $"cuda:{index}")
                .Select(index => new Device(TorchSharp.DeviceType.CUDA, index))
                .FirstOrDefault(),
        };
    }
}
