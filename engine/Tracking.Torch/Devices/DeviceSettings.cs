using static TorchSharp.torch;

namespace Tracking.Torch.Devices;

/// <summary>Where libtorch runs the networks, and how their calls are batched.</summary>
/// <param name="Device">Holds their weights.</param>
/// <param name="MaxBatch">The most calls, each from its own thread, that run as one.</param>
/// <param name="MaxWait">How long the first of them waits for the others.</param>
internal sealed record DeviceSettings(Device Device, int MaxBatch, TimeSpan MaxWait);
