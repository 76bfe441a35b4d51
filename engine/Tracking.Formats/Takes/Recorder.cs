using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;

namespace Tracking.Formats.Takes;

/// <summary>
/// Writes the frames or views of one live stream as frames. It leaves out what a session would reject.
/// </summary>
/// <param name="writer">The take. If it has a rig, views are grouped and triangulated as a session does it.</param>
public sealed class Recorder(NewTakeWriter writer)
{
    private readonly RigFuser? _fuser = writer.Rig is null ? null : new(writer.Rig);
    private readonly FrameRate _rate = new();

    public long Frames { get; private set; }

    public long Skipped { get; private set; }

    /// <summary>Why the first of them was left out.</summary>
    public string? FirstFault { get; private set; }

    /// <inheritdoc cref="FrameRate.Fps"/>
    public double Fps => _rate.Fps;

    public void Write(InputFrame frame)
    {
        if (FrameValidator.Check(frame, _rate.LastTime) is { } fault)
        {
            Skip(fault);
            return;
        }

        writer.Write(frame);
        _rate.Add(frame.Time);
        Frames++;
    }

    public void Write(SensorView view)
    {
        if ((writer.Rig!.Check(view) ?? _fuser!.Add(view)) is { } fault)
        {
            Skip(fault);
        }

        _fuser!.Take().ForEach(Write);
    }

    public void Skip(string cause) => (Skipped, FirstFault) = (Skipped + 1, FirstFault ?? cause);

    public void Flush() => _fuser?.Take(flush: true).ForEach(Write);
}
