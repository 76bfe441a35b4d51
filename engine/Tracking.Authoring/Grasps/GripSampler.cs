using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;

namespace Tracking.Authoring.Grasps;

/// <summary>
/// Proposes pinches and power grips from an object's shape alone. Unlike the network, it can be aimed at one place. It
/// also makes the network's examples of those grips, and finishes its proposals of them.
/// </summary>
internal sealed class GripSampler
{
    private const int PinchSteps = 400, Placings = 24;

    // Metres: the widest pinch, the depth that closing will remove, and the radius of the shape that a palm lies along.
    private const float MaxPinchWidth = 0.09f, MaxDepth = 0.003f, PalmRadius = 0.06f;

    // Metres by which a face that looks at a fingertip counts as nearer to it.
    private const float FacingBonus = 0.02f;

    // Radians.
    private const float FistBend = 0.8f;

    private const int ThumbTip = 3, IndexTip = 6;

    private readonly GraspJudge _judge;
    private readonly PlacedSolid[] _solids;
    private readonly FleshGauge _gauge;
    private readonly Random _random;
    private readonly SurfacePoint[] _surface, _places;

    public GripSampler(GraspJudge judge, int seed)
    {
        (_judge, _solids, _random) = (judge, [judge.Solid], new Random(seed));
        _gauge = new FleshGauge(judge.Skin, judge.Shape);
        PlacedSolid solid = judge.Solid;
        _surface =
        [
            .. solid.Solid.Mesh.Sample(2000, seed).Select(
                at => new SurfacePoint(solid.FromMesh(at.Position), solid.FromMesh(at.Normal))),
        ];
        _places = judge.Request.Near is { } near
            ? [.. _surface.Where(at => Vector3.Distance(at.Position, near) < GraspRequest.NearRadius)]
            : _surface;
    }

    private float Scale => _judge.Shape.Scale;

    /// <summary>Whether three fingers are well bent at their middle joints. One that a wall stops is not.</summary>
    public static bool IsFist(HandPose pose) =>
        Enumerable.Range(1, 4).Count(finger => pose.Angles[Anatomy.FirstAngle(finger) + 2] > FistBend) >= 3;

    /// <summary>The thumb and the index finger on opposite faces. Null if this try found no room.</summary>
    public HandPose? Pinch()
    {
        if (Place() is not { } at || Width(at) is not { } width)
        {
            return null;
        }

        HandPose pose = PinchOf(width, new()
        {
            Wrist = RigidPose.Identity,
            Angles = Degrees([15, -10, 10, 0, 15], _ => [Between(30, 50), 0, Between(15, 40), 15]),
        });
        (Ball thumb, Ball index) = Tips(pose);
        Vector3 held = at.Position - width / 2 * at.Normal, between = (thumb.Centre + index.Centre) / 2;
        Quaternion aligned = Directions.Turning(Vector3.Normalize(index.Centre - thumb.Centre), at.Normal);
        for (int i = 0; i < Placings; i++)
        {
            Quaternion turn = Rotations.Turn(aligned, Between(0, MathF.Tau) * at.Normal);
            pose.Wrist = new RigidPose(held - Vector3.Transform(between, turn), turn);
            if (_judge.Floor is { } floor)
            {
                // A low object is taken by its upper part, since a fingertip is thicker than that is high.
                _gauge.Place(pose);
                float rise = Math.Clamp(-FloorTerm.Clearance(_gauge.Hand, Scale, floor), 0, thumb.Radius);
                pose.Wrist = pose.Wrist with { Position = pose.Wrist.Position + rise * floor.Normal };
            }

            if (HasRoom(pose, held))
            {
                return pose;
            }
        }

        return null;
    }

    /// <summary>The palm on the surface, and the digits closed round it. Null if this try found no room.</summary>
    public HandPose? Power()
    {
        if (Place() is not { } at)
        {
            return null;
        }

        Vector3 along = Lengthwise(at);
        for (int i = 0; i < Placings; i++)
        {
            // The knuckles lie along the object, so that the fingers close across it.
            Vector3 facing = Vector3.Normalize(Jitter(0.3f) - at.Normal);
            Vector3 x = (_random.Next(2) == 0 ? along : -along) + Jitter(0.5f);
            Quaternion turn = Rotations.FromAxes(x, Vector3.Cross(facing, x));
            Vector3 onPalm = new(Between(-0.025f, 0.01f), Between(0.07f, 0.115f), Between(0.015f, 0.035f));
            float thumb = Between(-10, 35), bent = Between(0, 30);
            HandPose open = new()
            {
                Wrist = new RigidPose(at.Position - Vector3.Transform(Scale * onPalm, turn), turn),
                Angles = Degrees([thumb, -45, -10, 0, 0], _ => [bent - 10, 0, bent, bent / 2]),
            };
            if (HasRoom(open, at.Position))
            {
                return Curling.Close(_gauge, open, Fist(thumb), _solids, _judge.Floor);
            }
        }

        return null;
    }

    /// <summary>Turns, moves and opens a rough pinch, so that it is square on the faces that it lies between.</summary>
    public HandPose Squared(HandPose pinch)
    {
        (Ball thumb, Ball index) = Tips(pinch);
        Vector3 across = Vector3.Normalize(index.Centre - thumb.Centre);
        SurfacePoint at = _surface.MinBy(
            point => Vector3.Distance(point.Position, index.Centre) - FacingBonus * Vector3.Dot(point.Normal, across));
        if (Width(at) is not { } width)
        {
            return pinch;
        }

        (thumb, index) = Tips(pinch = PinchOf(width, pinch));
        Vector3 between = (thumb.Centre + index.Centre) / 2;
        Quaternion turn = Directions.Turning(Vector3.Normalize(index.Centre - thumb.Centre), at.Normal);
        RigidPose move = new(at.Position - width / 2 * at.Normal - Vector3.Transform(between, turn), turn);
        return pinch with { Wrist = move * pinch.Wrist };
    }

    /// <summary>Opens a rough power grip, lays its palm on the surface, and closes the digits round it.</summary>
    public HandPose Wrapped(HandPose grip)
    {
        const float Step = 0.002f;
        const int Steps = 10;
        HandPose open = grip with { Angles = Curling.Opened(grip.Angles, 0.7f) };
        HandPose placed = Enumerable.Range(-Steps, 2 * Steps)
            .Select(back => new RigidPose(-back * Step * Vector3.UnitZ, Quaternion.Identity))
            .Select(move => open with { Wrist = open.Wrist * move })
            .SkipWhile(moved => _gauge.Depth(moved, _solids) > MaxDepth).FirstOrDefault(open);
        return Curling.Close(_gauge, placed, Fist(float.RadiansToDegrees(grip.Angles[0])), _solids, _judge.Floor);
    }

    private static JointAngles Fist(float thumb) => Degrees([thumb + 10, 20, 25, 10, 50], _ => [80, 0, 90, 50]);

    private static JointAngles Degrees(float[] thumb, Func<int, float[]> finger)
    {
        JointAngles angles = default;
        foreach ((int i, float degrees) in thumb.Concat(Enumerable.Range(0, 4).SelectMany(finger)).Index())
        {
            angles[i] = float.DegreesToRadians(degrees);
        }

        return angles;
    }

    private float Between(float least, float most) => float.Lerp(least, most, _random.NextSingle());

    private Vector3 Jitter(float size) => new(Between(-size, size), Between(-size, size), Between(-size, size));

    private SurfacePoint? Place() => _places.Length > 0 ? _places[_random.Next(_places.Length)] : null;

    private bool HasRoom(HandPose pose, Vector3 held) =>
        _judge.Request.Allows(pose.Wrist, held, _judge.Floor) && _gauge.Depth(pose, _solids) < MaxDepth
        && (_judge.Floor is not { } floor || FloorTerm.Clearance(_gauge.Hand, Scale, floor) > -MaxDepth);

    // Metres to the furthest face behind a point that a pinch can span, or null.
    private float? Width(SurfacePoint at)
    {
        PlacedSolid solid = _judge.Solid;
        Vector3 from = solid.ToMesh(at.Position - MaxPinchWidth * at.Normal), to = solid.ToMesh(at.Position);
        return solid.Solid.Bvh.Raycast(from, to - from, 1, out RayHit hit) && !hit.BackFace
            ? (1 - hit.Distance) * MaxPinchWidth
            : null;
    }

    // The tangent along which the surface about a point spreads most, by power iteration.
    private Vector3 Lengthwise(SurfacePoint at)
    {
        Vector3[] offsets =
        [
            .. from other in _surface
               let offset = other.Position - at.Position
               where offset.Length() < PalmRadius && Vector3.Dot(other.Normal, at.Normal) > 0.7f
               select offset - Vector3.Dot(offset, at.Normal) * at.Normal,
        ];
        Vector3 along = Vector3.Normalize(Vector3.Cross(at.Normal, Jitter(1)));
        for (int i = 0; i < 4; i++)
        {
            along = Vector3.Normalize(
                offsets.Aggregate(1e-9f * along, (sum, offset) => sum + Vector3.Dot(offset, along) * offset));
        }

        return along;
    }

    private (Ball Thumb, Ball Index) Tips(in HandPose pose)
    {
        (Ball thumb, Ball index) = (default, default);
        foreach (Ball ball in _gauge.Place(pose))
        {
            (thumb, index) = (ball.Segment == ThumbTip ? ball : thumb, ball.Segment == IndexTip ? ball : index);
        }

        return (thumb, index);
    }

    // A random walk downhill from an easy pinch, until the two pads face each other across a width.
    private HandPose PinchOf(float width, HandPose easy)
    {
        int moved = Anatomy.FirstAngle(2);
        float Cost(HandPose pose)
        {
            (Ball thumb, Ball index) = Tips(pose);
            Vector3 across = index.Centre - thumb.Centre;
            Vector3 Pad(int segment) => _gauge.Hand.Segments[segment].Rotate(Vector3.UnitZ);
            return MathF.Pow((across.Length() - thumb.Radius - index.Radius - width) / 0.003f, 2)
                - 6 * Vector3.Dot(Pad(ThumbTip) - Pad(IndexTip), Vector3.Normalize(across))
                + Enumerable.Range(0, moved).Sum(i => MathF.Pow((pose.Angles[i] - easy.Angles[i]) / 0.35f, 2));
        }

        (HandPose best, float least) = (easy, Cost(easy));
        for (int step = 0; step < PinchSteps; step++)
        {
            HandPose next = best;
            next.Angles[_random.Next(moved)] += Between(-0.1f, 0.1f);
            next.Angles[_random.Next(moved)] += Between(-0.1f, 0.1f);
            next.ClampToLimits();
            (best, least) = Cost(next) is var cost && cost < least ? (next, cost) : (best, least);
        }

        // The other fingers follow the index, each a little straighter, and apart from it.
        for (int i = moved; i < Anatomy.Angles; i++)
        {
            best.Angles[i] = Anatomy.Axes[i].IsFlexion ? 0.8f * best.Angles[i - 4] : MathF.Max(0, best.Angles[i - 4]);
        }

        return best;
    }
}
