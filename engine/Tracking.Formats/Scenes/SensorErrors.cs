using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;

namespace Tracking.Formats.Scenes;

/// <summary>How a rig's cameras and trackers did at one time of a take, measured as a live session's are.</summary>
public sealed record SensorErrors(double T, SensorReport[] Cameras)
{
    private const int MaxReports = 200;

    /// <summary>Reports that are evenly spread, and end with the last frame. With no rig, no frame is read.</summary>
    /// <param name="rig">In metres.</param>
    /// <param name="frames">With their views.</param>
    /// <param name="count">How many frames there are.</param>
    /// <param name="stop">Ends the reading.</param>
    public static List<SensorErrors> Over(Rig? rig, IEnumerable<InputFrame> frames, long count, CancellationToken stop)
    {
        List<SensorErrors> reports = [];
        if (rig is null)
        {
            return reports;
        }

        RigFuser fuser = new(rig);
        long stride = 1 + count / MaxReports, left = count;
        foreach (InputFrame frame in frames)
        {
            stop.ThrowIfCancellationRequested();
            double time = fuser.Fuse(frame).Time;
            if (--left % stride == 0)
            {
                reports.Add(new SensorErrors(time, fuser.Report()));
            }
        }

        return reports;
    }
}
