using Tracking.Engine.Frames;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements.Screening;

/// <summary>Finds a stream whose hands are each centred on themselves, as MediaPipe's world landmarks are.</summary>
internal sealed class Centring(SavedCentring? saved)
{
    // Time constants. Real hands may meet at the origin for a moment, but a centred one is never far from it.
    private const float MemorySeconds = 1, FarMemorySeconds = 0.1f;

    // Metres.
    private const float Far = 0.1f;

    private readonly SavedCentring _state = saved?.Clone() ?? new SavedCentring();

    public bool IsCentred => _state.Share > 0.5f;

    public void Learn(double time, ReportedHand? right, ReportedHand? left)
    {
        // One hand near the origin shows nothing.
        bool far = right?.Range > Far || left?.Range > Far;
        if (!far && (right is null || left is null))
        {
            return;
        }

        float seconds = (float)Math.Clamp(time - _state.Time, 0, Gap.Longest);
        float step = 1 - MathF.Exp(-seconds / (far ? FarMemorySeconds : MemorySeconds));
        (_state.Time, _state.Frames) = (time, Math.Min(_state.Frames + 1, 10_000));
        bool centred = right is { IsCentred: true } && left is { IsCentred: true };
        _state.Share = float.Lerp(_state.Share, centred ? 1 : 0, MathF.Max(1f / _state.Frames, step));
    }

    public SavedCentring Save() => _state.Clone();
}
