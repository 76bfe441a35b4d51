using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Formats.Takes;

namespace Tracking.Formats.Scenes;

/// <summary>How a take's cameras and trackers do over its length, measured as a live session's are.</summary>
public static class SensorErrors
{
    /// <summary>A report at the first frame, every so many seconds, and at the last. Empty with no rig.</summary>
    public static List<(double Time, SensorReport[] Sensors)> Of(TakeReader take, double period, CancellationToken stop)
    {
        List<(double Time, SensorReport[] Sensors)> reports = [];
        if (take.Manifest.Rig is not { } rig)
        {
            return reports;
        }

        RigFuser fuser = new(rig);
        double time = 0;
        foreach (InputFrame frame in take.Frames(withViews: true))
        {
            stop.ThrowIfCancellationRequested();
            time = fuser.Fuse(frame).Time;
            if (reports is [] || time - reports[^1].Time >= period)
            {
                reports.Add((time, fuser.Report()));
            }
        }

        return reports is [.., var last] && last.Time < time ? [.. reports, (time, fuser.Report())] : reports;
    }
}
