using System.Numerics;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Tests.Cameras;

/// <summary>Four cameras a metre from two hands that wave and close.</summary>
internal sealed record SimulatedRig
{
    public const double Fps = 30;

    public static Lens Lens { get; } = new([900, 0, 640, 0, 900, 360, 0, 0, 1], [-0.25, 0.08, 0.001, -0.002], false);

    public static Rig Rig { get; } = new([.. Enumerable.Range(0, 4).Select(i =>
    {
        Vector3 place = new(MathF.Sin(0.9f * i - 1.3f), 0.3f + 0.2f * (i % 2), MathF.Cos(0.9f * i - 1.3f));
        Vector3 right = Vector3.Cross(-place, Vector3.UnitY);
        return new Sensor($"cam{i}", new(place, Rotations.FromAxes(right, Vector3.Cross(-place, right))), Lens);
    })]);

    public int Frames { get; init; } = 60;

    public Side[] Sides { get; init; } = [Side.Right];

    /// <summary>Pixels, on each axis.</summary>
    public float Noise { get; init; }

    /// <summary>The share of keypoints that land up to 100 px away on each axis.</summary>
    public double Outliers { get; init; }

    /// <summary>The seconds between the first camera's shutter and the last's.</summary>
    public double Stagger { get; init; }

    /// <summary>Whether the stamps hide that, as clocks that disagree would.</summary>
    public bool WrongStamps { get; init; }

    /// <summary>Whether the first camera stops halfway.</summary>
    public bool Dies { get; init; }

    /// <summary>For a camera and a stamp, the seconds by which the view was really taken later.</summary>
    public Func<int, double, double> ClockError { get; init; } = (_, _) => 0;

    /// <summary>For a time, how far the hands are through their motion, in seconds.</summary>
    public Func<double, double> Progress { get; init; } = time => time;

    /// <summary>The first cameras, of which one is thought to be turned and moved in its own frame.</summary>
    public static Rig Miscalibrated(int cameras, int wrong, Vector3 turn, Vector3 move = default) =>
        new(Rig.Sensors.Take(cameras).Select((sensor, i) =>
            i == wrong ? sensor with { Pose = sensor.Pose * new RigidPose(move, Rotations.Exp(turn)) } : sensor));

    /// <summary>The frames of the views that the fuser accepts.</summary>
    public static InputFrame[] Fuse(IEnumerable<View> views, RigFuser? fuser = null)
    {
        fuser ??= new RigFuser(Rig);
        return [.. views.SelectMany(view => fuser.Add(Named(view)) is null ? fuser.Take() : []), .. fuser.Take(true)];
    }

    public static SensorView Named(View view) => new(Rig.Sensors[view.Sensor].Name, view.Frame);

    public static Vector3[] Truth(Side side, double time)
    {
        float t = (float)time;
        HandPose pose = HandPose.Relaxed;
        pose.Wrist = new RigidPose(
            new Vector3(0.16f + 0.08f * MathF.Sin(4 * t), 0.1f * MathF.Sin(3 * t) - 0.1f, 0.12f * MathF.Cos(5 * t)),
            Rotations.Exp(new Vector3(0.4f * MathF.Sin(2 * t), 0.5f * MathF.Cos(t), 0.2f)));
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            pose.Angles[i] += Anatomy.Axes[i].IsFlexion
                ? 0.2f + 0.25f * MathF.Sin(2 * t + Anatomy.Axes[i].Segment / 3)
                : 0;
        }

        return [.. new PosedHand(HandShape.Default, pose)
            .Keypoints.Select(p => side == Side.Left ? p with { X = -p.X } : p)];
    }

    /// <summary>The mean distance of all keypoints from the truth, in millimetres.</summary>
    public static double Error(IEnumerable<InputFrame> frames, double delay = 0) => 1000 * frames
        .SelectMany(frame => frame.Hands.SelectMany(hand => hand.Keypoints.Zip(Truth(hand.Side, frame.Time + delay))))
        .Average(pair => (pair.First - pair.Second)?.Length())!.Value;

    /// <summary>The point nearest to every ray of each keypoint, at the mean stamp, with no rejection.</summary>
    public static InputFrame Plain(View[] views) => new(
        views.Average(view => view.Frame.Time),
        [.. views[0].Frame.Hands.Select((hand, h) => new ObservedHand(hand.Side, [.. hand.Keypoints.Select((_, k) =>
        {
            Vector3 point = default;
            (Vector3 From, Vector3 Along)[] rays = [.. views.Select(view => (
                Rig.Sensors[view.Sensor].Pose.Position,
                Rig.Sensors[view.Sensor].Pose.Rotate(
                    Lens.Direction(view.Frame.Hands[h].Keypoints[k]!.Value.AsVector2())!.Value)))];
            for (int round = 0; round < 60; round++)
            {
                point = rays.Select(ray => ray.From + ray.Along * Vector3.Dot(point - ray.From, ray.Along))
                    .Aggregate(Vector3.Add) / rays.Length;
            }

            return (Vector3?)point;
        })]))],
        []);

    /// <summary>The views of each frame.</summary>
    public View[][] Film()
    {
        Random random = new(1);
        float Gauss() =>
            MathF.Sqrt(-2 * MathF.Log(1 - random.NextSingle())) * MathF.Cos(MathF.Tau * random.NextSingle());
        float Wild() => 200 * random.NextSingle() - 100;
        Vector3? See(Sensor camera, Vector3 point) => new Vector3(
            Lens.Project(camera.Pose.ToLocal(point))!.Value
            + (random.NextDouble() < Outliers ? new Vector2(Wild(), Wild()) : Noise * new Vector2(Gauss(), Gauss())),
            0);
        return [.. Enumerable.Range(0, Frames).Select(frame => Rig.Sensors
            .Select((camera, c) => (Camera: camera, Number: c, Time: frame / Fps + Stagger * c / 3))
            .Skip(Dies && 2 * frame >= Frames ? 1 : 0)
            .Select(shot => new View(shot.Number, new InputFrame(
                WrongStamps ? frame / Fps : shot.Time,
                [.. Sides.Select(side => new ObservedHand(side, [..
                    Truth(side, Progress(shot.Time + ClockError(shot.Number, shot.Time)))
                        .Select(p => See(shot.Camera, p))]))],
                [])))
            .ToArray())];
    }
}
