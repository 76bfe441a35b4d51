using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Objects;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Authoring;

/// <summary>
/// Measures a hand against objects by the balls of its flesh. That takes microseconds, so a search can try thousands of
/// poses. It serves one thread at a time.
/// </summary>
internal sealed class FleshGauge(HandSkin skin, HandShape shape)
{
    private readonly Flesh _flesh = Flesh.Of(skin);
    private readonly FitFrame _frame = new(0, Observation.Nothing, shape);
    private readonly Ball[] _balls = new Ball[Flesh.MaxBalls];

    public HandShape Shape => shape;

    /// <summary>The hand that was last placed.</summary>
    public PosedHand Hand => _frame.Hand;

    /// <summary>The balls are valid until the next call.</summary>
    public ReadOnlySpan<Ball> Place(in HandPose pose)
    {
        _frame.State = new HandState { Pose = pose };
        return _flesh.Place(_frame, _balls);
    }

    /// <summary>Metres that the deepest ball is inside a solid, or zero.</summary>
    public float Depth(in HandPose pose, ReadOnlySpan<PlacedSolid> solids)
    {
        float depth = 0;
        foreach (Ball ball in Place(pose))
        {
            depth = MathF.Max(depth, Depth(ball.Centre, ball.Radius, solids));
        }

        return depth;
    }

    public static float Depth(Vector3 centre, float radius, ReadOnlySpan<PlacedSolid> solids)
    {
        float depth = 0;
        foreach (ref readonly PlacedSolid solid in solids)
        {
            depth = solid.IsNear(centre, radius) ? MathF.Max(depth, radius - solid.Distance(centre, out _)) : depth;
        }

        return depth;
    }
}
