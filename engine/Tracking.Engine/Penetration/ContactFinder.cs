using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Penetration;

/// <summary>
/// A point under the skin near one of a frame's solids, and the vector from it to its bone, in its segment's frame.
/// The plane touches that solid nearby, and is all zeros if it is not known.
/// </summary>
internal readonly record struct SkinProbe(HandPoint Point, Vector3 Inward, int Solid, Plane Tangent);

/// <summary>A vertex near one of a frame's solids, with its signed distance and that distance's gradient.</summary>
internal readonly record struct NearVertex(int Vertex, int Solid, Vector3 Point, float Gap, Vector3 Outward);

/// <summary>A point of a solid that is in the skin or nearly so, with the nearest point of the skin.</summary>
internal readonly record struct CloseSample(int Solid, Vector3 Point, float Gap, Vector3 OnSkin, int Triangle);

/// <summary>
/// Finds where a skin is in or near an obstacle, by testing each one's points against the other. The skin's vertices
/// alone would miss an edge between them, and would underestimate the depth of a finger through a thin wall.
/// </summary>
/// <param name="tuning">Says how far flesh flattens. Null for a rigid skin.</param>
internal sealed class ContactFinder(Tuning? tuning = null)
{
    /// <summary>Metres. A skin this near an obstacle is in contact with it.</summary>
    public const float ContactDistance = 0.002f;

    /// <summary>
    /// Metres. A part that was in contact stays so until it is this far away, so that contacts do not flicker.
    /// </summary>
    public const float ReleaseDistance = 0.005f;

    /// <summary>Metres. An obstacle that crosses the skin comes this near to some vertex: about one edge.</summary>
    public const float VertexSpacing = 0.007f;

    /// <summary>Metres, beyond which depth in a hand is not measured. No hand is thicker than twice that.</summary>
    public const float MaxDepth = 0.03f;

    /// <summary>Metres by which a solid's distance field may be wrong near its surface.</summary>
    public const float FieldError = 0.0004f;

    /// <summary>Any nearer than this, in metres, and the direction to the skin is rounding noise.</summary>
    public const float MinGap = 1e-5f;

    private readonly List<int> _samples = [];

    // Filled when it is asked for, since most measurements end in no step.
    private readonly List<SkinProbe> _probes = [];

    // The points of the skin that are nearest to sharp samples, each beside a vertex.
    private readonly List<NearVertex> _nearSamples = [];
    private PosedSkin? _skin;

    // The parts of the hand that touch, and that are near, the object now being measured.
    private (int Touching, int Near) _parts;
    private PosedHand _hand = new();

    /// <summary>The share of its usual compliance that the flesh has.</summary>
    public float Softness { get; set; } = 1;

    /// <summary>Points to keep in front of a plane, where no distance field gives the constraint.</summary>
    public List<SkinPlane> Planes { get; } = [];

    /// <summary>
    /// For each solid, a bit for each <see cref="HandPart"/> within the contact and the release distance.
    /// </summary>
    public List<(int Touching, int Near)> Parts { get; } = [];

    /// <summary>Solid after solid.</summary>
    public List<NearVertex> NearVertices { get; } = [];

    public List<CloseSample> CloseSamples { get; } = [];

    /// <summary>The greatest depth beyond what the flesh there can flatten, in metres.</summary>
    public float Excess { get; private set; }

    /// <summary>The part of <see cref="Excess"/> that is in the palm.</summary>
    public float PalmExcess { get; private set; }

    /// <summary>Metres; zero when nothing is entered.</summary>
    public float Depth { get; private set; }

    /// <summary>The part of <see cref="Depth"/> that is against the other hand.</summary>
    public float DepthInOtherHand { get; private set; }

    /// <summary>Where a part of the skin may touch an object, in the frame of its mesh.</summary>
    public static Capsule ContactRegion(Capsule hull, PlacedSolid solid) =>
        new(solid.ToMesh(hull.Start), solid.ToMesh(hull.End), hull.Radius + ContactDistance);

    /// <summary>Measures a skin, and attaches its contacts to the segments of the hand.</summary>
    /// <param name="skin">The skin.</param>
    /// <param name="hand">Its skeleton.</param>
    /// <param name="solids">The objects.</param>
    /// <param name="otherHand">In its own right-handed world, which is the mirror image of this one's.</param>
    public void Find(PosedSkin skin, PosedHand hand, IReadOnlyList<PlacedSolid> solids, PosedSkin? otherHand)
    {
        _probes.Clear();
        _nearSamples.Clear();
        Planes.Clear();
        Parts.Clear();
        CloseSamples.Clear();
        NearVertices.Clear();
        (_skin, _hand, Depth, PalmExcess) = (skin, hand, 0, 0);
        if (otherHand is not null)
        {
            AgainstHand(skin, otherHand);
        }

        Excess = DepthInOtherHand = Depth;
        for (int i = 0; i < solids.Count; i++)
        {
            _parts = default;
            ObjectInSkin(skin, solids[i], i, SkinInObject(skin, solids[i], i));
            Parts.Add(_parts);
        }
    }

    /// <summary>Points to keep out of a solid's distance field. Ask for them before the hand moves.</summary>
    public ReadOnlySpan<SkinProbe> Probes()
    {
        if (_probes.Count == 0)
        {
            AddProbes(NearVertices);
            AddProbes(_nearSamples);
        }

        return CollectionsMarshal.AsSpan(_probes);
    }

    /// <summary>The depth alone, for a skin that has no fitted skeleton to attach contacts to.</summary>
    public float MeasureDepth(PosedSkin skin, IReadOnlyList<PlacedSolid> solids, PosedSkin? otherHand)
    {
        Find(skin, _hand, solids, otherHand);
        return Depth;
    }

    /// <summary>Returns a bit for each hull that is near the object.</summary>
    private int SkinInObject(PosedSkin skin, in PlacedSolid solid, int index)
    {
        int nearHulls = 0;
        for (int i = 0; i < skin.Vertices.Length; i++)
        {
            Vector3 vertex = skin.Vertices[i];
            if (solid.IsNear(vertex, VertexSpacing) && solid.Distance(vertex, out Vector3 outward) is var gap
                && gap < VertexSpacing)
            {
                nearHulls |= 1 << skin.HullOf(i);
                RecordGap(skin.SegmentOf(i), gap, Compliance(skin.SegmentOf(i)));
                NearVertices.Add(new NearVertex(i, index, vertex, gap, outward));
            }
        }

        return nearHulls;
    }

    private void ObjectInSkin(PosedSkin skin, in PlacedSolid solid, int index, int nearHulls)
    {
        Span<Capsule> near = stackalloc Capsule[skin.Hulls.Length];
        int count = 0;
        for (int h = 0; h < skin.Hulls.Length; h++)
        {
            if ((nearHulls & (1 << h)) != 0)
            {
                near[count++] = ContactRegion(skin.Hulls[h], solid);
            }
        }

        if (count == 0)
        {
            return;
        }

        solid.Solid.SamplesWithin(near[..count], _samples);
        foreach (int sample in _samples)
        {
            if (solid.Solid.Sharp.Contains(sample))
            {
                // A surface deep inside the hand must also cross the skin, so a short search is enough until
                // penetration is found.
                float search =
                    Depth > ContactDistance / 2 ? MathF.Min(2 * Depth + ContactDistance, MaxDepth) : ContactDistance;
                SampleInSkin(skin, solid, index, solid.FromMesh(solid.Solid.Samples[sample].Position), search);
            }
        }
    }

    private void SampleInSkin(PosedSkin skin, in PlacedSolid solid, int index, Vector3 point, float search)
    {
        if (!skin.IsWithin(point, ContactDistance, search, out float gap, out Vector3 onSkin, out int triangle))
        {
            return;
        }

        // Where the skin has come out on the far side, the object is thin, and could soon be past the bone.
        const float ThinShare = 0.6f;
        int vertex = skin.CornersOf(triangle)[0], segment = skin.SegmentOf(vertex);
        float skinGap = gap < -MinGap ? solid.Distance(onSkin, out _) : 0;
        float compliance = Compliance(segment) * (skinGap > FieldError ? ThinShare : 1);
        RecordGap(segment, gap, compliance);
        if (gap > -ContactDistance)
        {
            _nearSamples.Add(new NearVertex(vertex, index, onSkin, 0, default));
        }

        CloseSamples.Add(new CloseSample(index, point, gap, onSkin, triangle));
        if (gap >= -MinGap)
        {
            return;
        }

        // A thin or sharp solid may not contain the skin point, so its distance field gives no push. A plane through
        // the solid's sample does.
        Vector3 inward = (onSkin - point) / gap;
        if (skinGap > 0.7f * gap)
        {
            Planes.Add(new SkinPlane(HandPoint.Attach(_hand, segment, onSkin), point - compliance * inward, inward));
        }
    }

    private void AgainstHand(PosedSkin skin, PosedSkin other)
    {
        // The hulls of each hand that meet one of the other's, in this hand's world.
        List<Capsule> all = [.. other.Hulls.ToArray().Select(Mirror.Flip)];
        List<Capsule> ours = [.. skin.Hulls.ToArray().Where(hull => all.Exists(theirs => AreNear(hull, theirs)))];
        List<Capsule> theirs = all.FindAll(hull => ours.Exists(own => AreNear(hull, own)));
        for (int i = 0; i < skin.Vertices.Length && ours.Count > 0; i++)
        {
            Vector3 vertex = skin.Vertices[i], otherVertex = Mirror.Flip(other.Vertices[i]);
            if (Capsule.AnyNear(theirs, vertex, ContactDistance)
                && other.IsWithin(Mirror.Flip(vertex), ContactDistance, MaxDepth, out float gap, out Vector3 on, out _))
            {
                Depth = MathF.Max(Depth, -gap);
                if (Vector3.Dot(gap * (vertex - Mirror.Flip(on)), skin.Inward(i, vertex)) > 0)
                {
                    AddPlane(skin.SegmentOf(i), vertex, Mirror.Flip(on), gap);
                }
            }

            if (Capsule.AnyNear(ours, otherVertex, ContactDistance)
                && skin.IsWithin(otherVertex, ContactDistance, MaxDepth, out gap, out on, out int near))
            {
                Depth = MathF.Max(Depth, -gap);
                if (Vector3.Dot(gap * (otherVertex - on), Mirror.Flip(other.Inward(i, other.Vertices[i]))) > 0)
                {
                    AddPlane(skin.SegmentOf(skin.CornersOf(near)[0]), on, otherVertex, gap);
                }
            }
        }

        static bool AreNear(Capsule a, Capsule b) => Capsule.Overlap(a, b, out _, out _) > -ContactDistance;
    }

    private float Compliance(int segment) => tuning is null ? 0 : Softness * Flesh.Compliance(segment, tuning);

    private void RecordGap(int segment, float gap, float compliance)
    {
        // The skeleton is moved until the depth is the compliance. It need not get there exactly, since flesh takes the
        // rest.
        const float Slack = 1.2f;
        float excess = -gap - Slack * compliance;
        (Depth, Excess) = (float.MaxNative(Depth, -gap), float.MaxNative(Excess, excess));
        PalmExcess = segment == 0 ? float.MaxNative(PalmExcess, excess) : PalmExcess;

        // The thumb's metacarpal lies in the palm.
        int part = 1 << (segment <= 1 ? (int)HandPart.Palm : Anatomy.DigitOf(segment));
        _parts.Touching |= gap < ContactDistance ? part : 0;
        _parts.Near |= gap < ReleaseDistance ? part : 0;
    }

    private void AddProbes(List<NearVertex> points)
    {
        foreach (NearVertex near in points)
        {
            AddProbe(near);
        }
    }

    private void AddProbe(in NearVertex near)
    {
        (PosedSkin skin, (int vertex, int solid, Vector3 point, float gap, Vector3 outward)) = (_skin!, near);

        // The probe lies under the flesh that gives way. An allowance on its depth would let any thin object through.
        const float MaxShare = 0.75f;
        Vector3 inward = skin.Inward(vertex, point);
        float sunk = MathF.Min(Compliance(skin.SegmentOf(vertex)) / (inward.Length() + MinGap), MaxShare);
        HandPoint attached = HandPoint.Attach(_hand, skin.SegmentOf(vertex), point + sunk * inward);
        Vector3 inner = _hand.Segments[attached.Segment].ToLocal(point + inward);
        Plane tangent = new(outward, gap - Vector3.Dot(outward, point));
        _probes.Add(new SkinProbe(attached, inner - attached.Local, solid, tangent));
    }

    private void AddPlane(int segment, Vector3 onSkin, Vector3 onObstacle, float gap)
    {
        if (MathF.Abs(gap) > MinGap)
        {
            Planes.Add(
                new SkinPlane(HandPoint.Attach(_hand, segment, onSkin), onObstacle, (onSkin - onObstacle) / gap));
        }
    }
}
