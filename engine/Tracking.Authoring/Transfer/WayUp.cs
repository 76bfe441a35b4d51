using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Authoring.Transfer;

/// <summary>
/// Infers where up is from an object at rest, since a take need not say. Balance alone does not tell: a can on its side
/// balances all the way round, and an object may lean on something that the take lacks. So every direction is given a
/// cost from several cues, and the cheapest wins. A lift 60 degrees off a direction costs 0.5.
/// </summary>
internal static class WayUp
{
    private const int EvenCount = 2000, SettledCount = 30, LevelCount = 180, MaxPoints = 1000;

    // Metres. A smaller move says nothing of the lift's direction.
    private const float MinLift = 0.02f;

    // Metres from the object's box. A nearer keypoint is over its support, and a further hand is still reaching.
    private const float SupportRadius = 0.12f, ReachRadius = 0.25f;

    // For each metre of the keypoints' mean depth. The deepest would not do, since a tracker may sink a fingertip.
    // Past the given metres, a depth counts by its square.
    private const float CostPerDepth = 200, DeepSinking = 0.02f;

    // A reach starts about level with the support, and seldom rises from below it. These multiply its squared slope.
    // The limit allows for a reach up to a shelf or down to the floor.
    private const float RisingCost = 8, FallingCost = 1, MaxReachCost = 0.25f;

    // An object leans if tipping by so many radians lowers its centre by this share of its height.
    private const float TipAngle = 0.35f, LeaningDrop = 0.06f, LeaningCost = 0.3f;

    // Metres that a keypoint may be under the support by a tracker's error, and radians that an object may lean.
    private const float MaxSinking = 0.01f, MaxLean = 0.8f;

    // An object is flat if its centre can lie lower than this share of its box's diagonal.
    private const float MaxFlatness = 0.08f;

    private const float LyingCost = 0.35f, UpsideDownCost = 0.1f;

    // Most takes have an axis that points up. An upright camera's does not, but its x axis is level.
    private const float AxisBonus = 0.16f, LevelBonus = 0.08f;

    /// <summary>A unit vector. It and all arguments are in the frame of the mesh at rest.</summary>
    /// <param name="balance">Of the mesh.</param>
    /// <param name="meshUp">Its own up axis.</param>
    /// <param name="world">The take's axes.</param>
    /// <param name="moves">For each frame, how far the object's centre is from where it rests.</param>
    /// <param name="hands">For each frame, the keypoints.</param>
    /// <param name="box">Of the mesh.</param>
    public static Vector3 Infer(
        Balance balance, Vector3 meshUp, Quaternion world, Vector3[] moves, Vector3[][] hands, Bounds box)
    {
        Vector3[] lifts = [.. moves.Where(move => move.Length() > MinLift).Select(Vector3.Normalize)];
        Vector3 lift = lifts.Aggregate(Vector3.Zero, (sum, move) => sum + move / lifts.Length);
        if (lift.Length() < 1e-3f)
        {
            // With no lift to go by, a hand under the object more likely holds it there than shows where up is.
            return meshUp;
        }

        Vector3[] near = [.. hands.SelectMany(hand => hand).Where(point => box.Distance(point) < SupportRadius)];
        near = [.. near.Where((_, i) => i % (1 + near.Length / MaxPoints) == 0)];
        Vector3[] reach = hands.TakeWhile((_, i) => moves[i].Length() <= MinLift)
            .FirstOrDefault(hand => hand is [_, ..] && hand.All(point => box.Distance(point) > ReachRadius), []);

        float Above(Way way, Vector3 point) => Vector3.Dot(point - balance.Centre, way.Up) + way.Height;
        float Cost(Way way)
        {
            float slope = reach.Select(point => Above(way, point) / Vector3.Distance(point, balance.Centre))
                .DefaultIfEmpty().Min();
            return -Vector3.Dot(way.Up, lift) - way.Bonus
                + CostPerDepth * near.Select(point => MathF.Max(0, -Above(way, point)))
                    .Select(depth => depth * MathF.Max(1, depth / DeepSinking)).DefaultIfEmpty().Average()
                + MathF.Min(MaxReachCost, (slope < 0 ? RisingCost : FallingCost) * slope * slope)
                + LeaningCost * MathF.Min(1, way.Drop / LeaningDrop);
        }

        Way[] ways = Ways(balance, world, [Vector3.Normalize(lift), meshUp, -meshUp]);
        Way[] balanced = Array.FindAll(ways, way => way.Drop < LeaningDrop);
        float Prior(Way way) =>
            Vector3.Dot(way.Up, meshUp) switch { > 0.95f => 0, < -0.95f => UpsideDownCost, _ => LyingCost };

        // A slanting lift alone does not show a lean, since objects are dragged too. Fingers under a flat object do.
        IEnumerable<(Way Way, float Cost, bool Leans)> leaning =
            from flat in balanced
            where flat.Height < MaxFlatness * box.Size.Length() && near.Any(point => Above(flat, point) < -MaxSinking)
            group flat by Vector3.Dot(flat.Up, lift) > 0 into faces
            let face = faces.MinBy(flat => flat.Height)
            from way in ways
            where Directions.Angle(way.Up, face.Up) < MaxLean
            select (way, Cost(way) + Prior(face), way.Drop >= LeaningDrop);
        Way best = balanced.Select(way => (Way: way, Cost: Cost(way) + Prior(way), Leans: false)).Concat(leaning)
            .OrderBy(choice => choice.Cost)
            .FirstOrDefault(choice => choice.Leans || !balance.Topples(choice.Way.Up, LeaningDrop), (ways[0], 0, false))
            .Way;

        // A flat face says more than any other cue.
        Vector3 settled = balance.Settle(best.Up);
        return best.Drop < LeaningDrop && balance.IsOnFace(settled) ? settled : best.Up;
    }

    private static Way[] Ways(Balance balance, Quaternion world, Vector3[] likely)
    {
        Way Of(Vector3 up, float bonus) => new(up, balance.HeightFor(up), bonus, 0);
        Way[] ways =
        [
            .. Directions.Even(SettledCount).Concat(likely).Select(start => Of(balance.Settle(start), 0)),
            .. Directions.Even(EvenCount).Select(up => Of(up, 0)),
            .. Directions.Axes.Select(axis => Of(Vector3.Transform(axis, world), AxisBonus)),
            .. from i in Enumerable.Range(0, LevelCount)
               let turn = MathF.SinCos(MathF.Tau * i / LevelCount)
               select Of(Vector3.Transform(new Vector3(0, turn.Cos, turn.Sin), world), LevelBonus),
        ];
        float cosine = MathF.Cos(TipAngle);
        return Array.ConvertAll(ways, way => way with
        {
            Drop = ways.Where(other => Vector3.Dot(other.Up, way.Up) > cosine)
                .Max(other => way.Height - other.Height) / MathF.Max(way.Height, 1e-6f),
        });
    }

    /// <summary>A candidate.</summary>
    /// <param name="Up">The direction.</param>
    /// <param name="Height">Of the centre above the support, in metres.</param>
    /// <param name="Bonus">For suiting the take's axes.</param>
    /// <param name="Drop">The share of that height that it can lose by tipping a little.</param>
    private readonly record struct Way(Vector3 Up, float Height, float Bonus, float Drop);
}
