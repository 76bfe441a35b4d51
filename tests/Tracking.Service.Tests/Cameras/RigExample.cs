using Tracking.Client;
using Tracking.Contracts.V1;

namespace Tracking.Service.Tests.Cameras;

/// <summary>The C# example of docs/rig.md, which a test holds to be the same.</summary>
internal static class RigExample
{
    public static async Task<IList<CameraStatus>> RefineAsync(
        Uri url,
        string name,
        string calibrationFile,
        IEnumerable<(string Camera, double Seconds, Side Side, float[] Pixels)> detections,
        Action<RefinedFrame> use)
    {
        await using TrackingClient client = await TrackingClient.ConnectAsync(url);
        Calibration calibration = new() { File = await File.ReadAllTextAsync(calibrationFile), Unit = 0.001 };
        await using TrackingSession session = await client.OpenAsync(name, new() { Calibration = calibration });
        session.Rejected += (_, rejection) => Console.Error.WriteLine(rejection.Reason);
        Task reading = Task.Run(async () =>
        {
            await foreach (RefinedFrame frame in session.ReadAllAsync())
            {
                use(frame);
            }
        });

        foreach ((string camera, double seconds, Side side, float[] pixels) in detections)
        {
            Hand hand = new() { Side = side, Keypoints = { pixels } };
            await session.SendAsync(new Frame { Camera = camera, T = seconds, Hands = { hand } });
        }

        SessionStatus status = await session.CloseAsync();
        await reading;
        return status.Cameras;
    }
}
