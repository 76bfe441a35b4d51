using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Penetration;

/// <summary>A vertex near one of a frame's solids, with its signed distance and that distance's gradient.</summary>
internal readonly record struct NearVertex(int Vertex, int Solid, Vector3 Point, float Gap, Vector3 Outward)
{
    /// <summary>Whether the solid lies between it and its bone.</summary>
    public bool IsBehind { get; init; }
}

/// <summary>A sharp point of a solid that is in the skin or nearly so.</summary>
/// <param name="Solid">Its index among the frame's solids.</param>
/// <param name="Point">In the world.</param>
/// <param name="OnSkin">The nearest point of the skin.</param>
/// <param name="SkinGap">If the point is in the skin, that one's signed distance from the solid.</param>
internal readonly record struct CloseSample(int Solid, Vector3 Point, SkinPoint OnSkin, float SkinGap);

/// <summary>A point of the skin and the nearest of the other hand, with the gap between them.</summary>
internal readonly record struct HandContact(int Segment, Vector3 OnSkin, Vector3 OnOther, float Gap);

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

    /// <summary>Metres by which a solid's distance field may be wrong near its surface.</summary>
    public const float FieldError = 0.0004f;

    /// <summary>Any nearer than this, in metres, and the direction to the skin is rounding noise.</summary>
    public const float MinGap = 1e-5f;

    /// <summary>Metres. Flattening can slide the skin over a point of an object that is this near to it.</summary>
    public const float CloseGap = 0.001f;

    /// <summary>Metres. A vertex this near a solid may end an edge of the skin that passes through it.</summary>
    public const float VertexRange = 0.003f;

    private readonly List<Vector3> _sharp = [];
    private readonly WallFinder _walls = new();

    // The parts of the hand that touch, and that are near, the object now being measured.
    private (int Touching, int Near) _parts;

    /// <summary>The share of its usual compliance that the flesh has.</summary>
    public float Softness { get; set; } = 1;

    /// <summary>
    /// For each solid, a bit for each <see cref="HandPart"/> within the contact and the release distance.
    /// </summary>
    public List<(int Touching, int Near)> Parts { get; } = [];

    /// <summary>Solid after solid.</summary>
    public List<NearVertex> NearVertices { get; } = [];

    public List<CloseSample> CloseSamples { get; } = [];

    public List<HandContact> HandContacts { get; } = [];

    /// <summary>The greatest depth beyond what the flesh there can flatten, in metres.</summary>
    public float Excess { get; private set; }

    /// <summary>The part of <see cref="Excess"/> that is in the palm.</summary>
    public float PalmExcess { get; private set; }

    /// <summary>Metres; zero when nothing is entered.</summary>
    public float Depth { get; private set; }

    /// <summary>The part of <see cref="Depth"/> that is against the other hand.</summary>
    public float DepthInOtherHand { get; private set; }

    /// <summary>Measures a skin, and returns its depth.</summary>
    /// <param name="skin">The skin.</param>
    /// <param name="solids">The objects.</param>
    /// <param name="otherHand">In its own right-handed world, which is the mirror image of this one's.</param>
    public float MeasureDepth(PosedSkin skin, IReadOnlyList<PlacedSolid> solids, PosedSkin? otherHand)
    {
        Parts.Clear();
        CloseSamples.Clear();
        NearVertices.Clear();
        HandContacts.Clear();
        (Depth, PalmExcess) = (0, 0);
        if (otherHand is not null)
        {
            AgainstHand(skin, otherHand);
        }

        Excess = DepthInOtherHand = Depth;
        for (int i = 0; i < solids.Count; i++)
        {
            (PlacedSolid solid, _parts) = (solids[i], default);
            int hulls = NearHulls(skin, solid);
            SkinInObject(skin, solid, i, hulls);
            ObjectInSkin(skin, solid, i, hulls);
            Parts.Add(_parts);
        }

        return Depth;
    }

    /// <summary>How far the flesh of a segment may flatten, in metres.</summary>
    public float Compliance(int segment) => tuning is null ? 0 : Softness * Flesh.Compliance(segment, tuning);

    /// <summary>
    /// The same under a sharp point. Where the skin has come out on the far side, the object is thin, and could soon
    /// be past the bone.
    /// </summary>
    public float Compliance(int segment, in CloseSample sample)
    {
        const float ThinShare = 0.8f;
        return Compliance(segment) * (sample.SkinGap > FieldError ? ThinShare : 1);
    }

    /// <summary>Its bit. The thumb's metacarpal lies in the palm.</summary>
    private static int PartOf(int segment) => 1 << (segment <= 1 ? (int)HandPart.Palm : Anatomy.DigitOf(segment));

    /// <summary>A bit for each hull that may be near a solid, by the balls that cover each quarter of it.</summary>
    private static int NearHulls(PosedSkin skin, in PlacedSolid solid)
    {
        const int Balls = 4;
        int near = 0;
        for (int hull = 0; hull < SkinHulls.Count; hull++)
        {
            (Vector3 start, Vector3 end, float radius) = skin.Hulls.All[hull];
            Vector3 step = (end - start) / Balls;
            float reach = step.Length() / 2 + radius + ReleaseDistance;
            for (int i = 0; i < Balls && (near >> hull & 1) == 0; i++)
            {
                near |= solid.MayBeWithin(start + (i + 0.5f) * step, reach) ? 1 << hull : 0;
            }
        }

        return near;
    }

    private void SkinInObject(PosedSkin skin, in PlacedSolid solid, int index, int hulls)
    {
        int first = NearVertices.Count;
        for (; hulls != 0; hulls &= hulls - 1)
        {
            foreach (int i in skin.VerticesOf(BitOperations.TrailingZeroCount(hulls)))
            {
                // Further vertices matter only until one has shown that their part is near.
                (Vector3 vertex, int segment) = (skin.Vertices[i], skin.SegmentOf(i));
                float limit = (_parts.Near & PartOf(segment)) == 0 ? ReleaseDistance : VertexRange;
                if (solid.IsWithin(vertex, limit, out float gap, out Vector3 outward))
                {
                    RecordGap(segment, gap, Compliance(segment));
                    NearVertices.Add(new NearVertex(i, index, vertex, gap, outward));
                }
            }
        }

        // A large wall has few points of its own, so those on the way to each vertex behind it serve too.
        _walls.Extend(skin, solid, NearVertices, first);
        foreach ((int vertex, Vector3 entry) in _walls.Crossings)
        {
            AddSample(skin, solid, index, entry, skin.NearestFrom(vertex, entry));
        }
    }

    private void ObjectInSkin(PosedSkin skin, in PlacedSolid solid, int index, int hulls)
    {
        Span<Capsule> capsules = stackalloc Capsule[BitOperations.PopCount((uint)hulls)];
        for (int i = 0; i < capsules.Length; i++, hulls &= hulls - 1)
        {
            (Vector3 start, Vector3 end, float radius) = skin.Hulls.All[BitOperations.TrailingZeroCount(hulls)];
            capsules[i] = new Capsule(solid.ToMesh(start), solid.ToMesh(end), radius + CloseGap);
        }

        solid.Solid.Sharp.Within(capsules, _sharp);
        foreach (Vector3 local in CollectionsMarshal.AsSpan(_sharp))
        {
            Vector3 point = solid.FromMesh(local);
            if (skin.IsWithin(point, CloseGap, out SkinPoint onSkin))
            {
                AddSample(skin, solid, index, point, onSkin);
            }
        }
    }

    private void AddSample(PosedSkin skin, in PlacedSolid solid, int index, in Vector3 point, in SkinPoint onSkin)
    {
        int segment = skin.SegmentOf(onSkin.Vertex);
        float skinGap = onSkin.Gap < -MinGap ? solid.Distance(onSkin.Position, out _) : 0;
        CloseSample sample = new(index, point, onSkin, skinGap);
        RecordGap(segment, onSkin.Gap, Compliance(segment, sample));
        CloseSamples.Add(sample);
    }

    private void AgainstHand(PosedSkin skin, PosedSkin other)
    {
        int ours = 0;
        for (int hull = 0; hull < SkinHulls.Count; hull++)
        {
            int near = skin.Hulls.Near(Mirror.Flip(other.Hulls.All[hull]), ContactDistance);
            ours |= near;
            foreach (int i in near != 0 ? other.VerticesOf(hull) : [])
            {
                Vector3 vertex = Mirror.Flip(other.Vertices[i]);
                if (skin.IsWithin(vertex, ContactDistance, out SkinPoint on))
                {
                    Vector3 inward = Mirror.Flip(other.Inward(i, other.Vertices[i]));
                    bool faces = Vector3.Dot(on.Gap * (vertex - on.Position), inward) > 0;
                    Record(new HandContact(skin.SegmentOf(on.Vertex), on.Position, vertex, on.Gap), faces);
                }
            }
        }

        for (; ours != 0; ours &= ours - 1)
        {
            foreach (int i in skin.VerticesOf(BitOperations.TrailingZeroCount(ours)))
            {
                Vector3 vertex = skin.Vertices[i];
                if (other.IsWithin(Mirror.Flip(vertex), ContactDistance, out SkinPoint on))
                {
                    Vector3 onOther = Mirror.Flip(on.Position);
                    bool faces = Vector3.Dot(on.Gap * (vertex - onOther), skin.Inward(i, vertex)) > 0;
                    Record(new HandContact(skin.SegmentOf(i), vertex, onOther, on.Gap), faces);
                }
            }
        }

        // A contact counts only if it would push the skin towards its own bone.
        void Record(in HandContact contact, bool faces)
        {
            Depth = MathF.Max(Depth, -contact.Gap);
            if (faces && MathF.Abs(contact.Gap) > MinGap)
            {
                HandContacts.Add(contact);
            }
        }
    }

    private void RecordGap(int segment, float gap, float compliance)
    {
        // The skeleton is moved until the depth is the compliance. It need not get there exactly, since flesh takes the
        // rest.
        const float Slack = 1.2f;
        float excess = -gap - Slack * compliance;
        (Depth, Excess) = (float.MaxNative(Depth, -gap), float.MaxNative(Excess, excess));
        PalmExcess = segment == 0 ? float.MaxNative(PalmExcess, excess) : PalmExcess;

        int part = PartOf(segment);
        _parts.Touching |= gap < ContactDistance ? part : 0;
        _parts.Near |= gap < ReleaseDistance ? part : 0;
    }
}
