using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;

namespace Tracking.Authoring.KeyPoses;

/// <summary>
/// A hand's way round the objects between two keys: a smooth offset of the wrist, and an opening of the digits. Both
/// vanish at the keys, with their speeds. They are a Bézier curve, whose control points a pattern search moves.
/// </summary>
internal sealed class Detour
{
    private const int Controls = 4, MinSamples = 24, MaxSamples = 240, StartDirections = 20, MaxSweeps = 8;

    // Metres. Penetration resolution takes a hand smoothly past a graze, so only a deeper path is changed.
    private const float GrazeDepth = 0.006f;

    // Metres that a keypoint moves between samples, on average. A finger is thicker, so no wall is missed.
    private const float SampleSpacing = 0.005f;

    // Metres: the depth that costs nothing, the offset that costs as much as opening fully, and the search's steps.
    private const float FreeDepth = 0.001f, OpeningLength = 0.05f, FirstStep = 0.04f, LastStep = 0.004f;

    // The cost of a metre of mean depth, where that of the control points is their root mean square in metres.
    private const float DepthCost = 300;

    private static readonly float[] StartSizes = [0.04f, 0.1f, 0.2f, 0.4f];

    private readonly FleshGauge _gauge;
    private readonly (float Share, HandPose Pose, PlacedSolid[] Solids)[] _samples;
    private readonly float _allowed;

    private Detour(FleshGauge gauge, Func<float, HandPose> path, Func<float, PlacedSolid[]> solids)
    {
        // The length is taken in each object's frame, since either may move.
        Vector3[][] Relative(float share) => [.. solids(share).Select(
            solid => Array.ConvertAll(new PosedHand(gauge.Shape, path(share)).Keypoints, solid.ToMesh))];
        float length = Relative(0).Zip(Relative(1), (a, b) => a.Zip(b, Vector3.Distance).Max()).Max();
        int count = Math.Clamp((int)(length / SampleSpacing), MinSamples, MaxSamples);
        _gauge = gauge;
        _samples =
        [
            .. from i in Enumerable.Range(1, count - 1)
               let share = (float)i / count
               select (share, path(share), solids(share)),
        ];
        _allowed = FreeDepth + MathF.Max(gauge.Depth(path(0), solids(0)), gauge.Depth(path(1), solids(1)));
    }

    /// <summary>Gives the path itself if it is clear. Both functions take a share of the time, from 0 to 1.</summary>
    public static Func<float, HandPose> Round(
        FleshGauge gauge, Func<float, HandPose> path, Func<float, PlacedSolid[]> solids)
    {
        if (solids(0).Length == 0)
        {
            return path;
        }

        Detour detour = new(gauge, path, solids);
        if (detour._samples.All(at => gauge.Depth(at.Pose, at.Solids) < detour._allowed + GrazeDepth))
        {
            return path;
        }

        Vector4[] controls = detour.Search();
        return share => Bent(path(share), controls, share);
    }

    // A control point is an offset in metres, and in W an opening, in units of OpeningLength.
    private static HandPose Bent(HandPose pose, Vector4[] controls, float share)
    {
        float eased = Easing.SmoothStep(share), binomial = 1;
        Vector4 bend = default;
        for (int i = 1; i <= Controls; i++)
        {
            binomial *= (Controls + 2f - i) / i;
            bend += binomial * MathF.Pow(eased, i) * MathF.Pow(1 - eased, Controls + 1 - i) * controls[i - 1];
        }

        return new HandPose
        {
            Wrist = new RigidPose(pose.Wrist.Position + bend.AsVector3(), pose.Wrist.Rotation),
            Angles = Curling.Opened(pose.Angles, MathF.Tanh(MathF.Max(0, bend.W) / OpeningLength)),
        };
    }

    private Vector4[] Search()
    {
        (Vector4[] best, float least) = (new Vector4[Controls], float.MaxValue);
        bool Try(Vector4[] controls)
        {
            float cost = Cost(controls, least);
            (best, bool better) = cost < least ? (controls, true) : (best, false);
            least = MathF.Min(least, cost);
            return better;
        }

        // No local step leads out of the middle of an object, so the search starts from wide swings to every side.
        Try(best);
        foreach (Vector3 swing in StartSizes.SelectMany(size => Directions.Even(StartDirections), (a, b) => a * b))
        {
            Try([.. Enumerable.Repeat(new Vector4(swing, OpeningLength), Controls)]);
        }

        for (float step = FirstStep; step > LastStep; step /= 2)
        {
            bool improved = true;
            for (int sweep = 0; sweep < MaxSweeps && improved; sweep++)
            {
                improved = false;
                for (int move = 0; move < 8 * Controls; move++)
                {
                    Vector4[] moved = [.. best];
                    moved[move / 8] += Vector4.Zero.WithElement(move / 2 % 4, move % 2 == 0 ? step : -step);
                    improved |= Try(moved);
                }
            }
        }

        return best;
    }

    // Stops once the cost passes a limit.
    private float Cost(Vector4[] controls, float limit)
    {
        float cost = MathF.Sqrt(controls.Average(control => control.LengthSquared()));
        for (int i = 0; i < _samples.Length && cost < limit; i++)
        {
            (float share, HandPose pose, PlacedSolid[] solids) = _samples[i];
            float depth = _gauge.Depth(Bent(pose, controls, share), solids);
            cost += DepthCost * MathF.Max(0, depth - _allowed) / _samples.Length;
        }

        return cost;
    }
}
