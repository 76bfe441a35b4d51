using TorchSharp;

namespace Tracking.Hands.Networks;

/// <summary>Keeps libtorch on the calling thread. Sessions already run in parallel, and its pools would multiply with ours.</summary>
internal static class TorchRuntime
{
    [ThreadStatic]
    private static bool _entered;

    /// <summary>Call before running a network. OpenMP keeps its thread count for each caller, so once is not enough.</summary>
    public static void Enter()
    {
        if (!_entered)
        {
            torch.set_num_threads(1);
            _entered = true;
        }
    }
}
