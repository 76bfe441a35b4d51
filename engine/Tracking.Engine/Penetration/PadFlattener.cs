using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Fitting;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Penetration;

/// <summary>Flattens a posed skin against objects, as flesh does. The skeleton stays where it is.</summary>
internal sealed class PadFlattener(PosedSkin skin, ContactFinder finder, Tuning tuning)
{
    private const int MaxPasses = 8;

    // Metres: the depth that is left alone, and what a push is overdone by.
    private const float Tolerance = 0.0004f, Overshoot = 0.0003f;

    // Metres. A skin that is flattened further than this can slide over parts of the object that were not near it.
    private const float MaxShallowDepth = 0.006f;

    // Metres. A vertex that moves further than this may fold its triangles, or draw them out into a spike.
    private const float MaxSmoothMove = 0.007f;

    // A vertex may move by this many times its flesh's compliance, since it may have to move at a slant.
    private const float Margin = 2.2f;

    // The least cosine between an object's normal and the way to the bone, for a vertex to move along that normal.
    private const float MinFacing = 0.3f;

    private readonly Vector3[] _posed = [.. skin.Vertices], _best = [.. skin.Vertices];

    // All zeros between passes.
    private readonly Vector3[] _pushes = new Vector3[skin.Vertices.Length];
    private readonly List<int> _dented = [];
    private readonly DentFinder _dents = new(skin, finder);

    // A bit for each hull in which a vertex has moved that far.
    private int _distorted;

    /// <summary>The finder must have measured the skin. Returns the depth that is left in objects, in metres.</summary>
    public float Flatten(FitFrame frame, PosedSkin? otherHand)
    {
        skin.Vertices.CopyTo(_posed, 0);
        _distorted = 0;
        ReadOnlySpan<PlacedSolid> solids = CollectionsMarshal.AsSpan(frame.Solids);
        _dents.Begin(solids);
        (float least, bool isDeep) = (float.PositiveInfinity, _dents.Depth > MaxShallowDepth);
        for (int pass = 0; pass < MaxPasses && _dents.Depth > MathF.Max(Tolerance, finder.DepthInOtherHand); pass++)
        {
            if (_dents.Depth < least)
            {
                least = _dents.Depth;
                skin.Vertices.CopyTo(_best, 0);
            }

            if (!PushVertices(solids) || pass > 0)
            {
                PushDents();
            }

            skin.NoteMoved(_distorted);
            _dents.Update(solids);
            if (isDeep && (pass == MaxPasses - 1 || _dents.Depth <= MathF.Max(Tolerance, finder.DepthInOtherHand)))
            {
                finder.MeasureDepth(skin, frame.Solids, otherHand);
                _dents.Begin(solids);
            }
        }

        if (_dents.Depth > least)
        {
            _best.CopyTo(skin.Vertices, 0);
            skin.NoteMoved(_distorted);
        }

        float left = MathF.Min(least, _dents.Depth);
        if (left < ContactFinder.ContactDistance)
        {
            return left;
        }

        // What is left inside is reported, so it is measured again with no short cut.
        skin.NoteMoved(distorted: ~0);
        return MathF.Max(left, finder.MeasureDepth(skin, frame.Solids, otherHand));
    }

    /// <summary>Puts the vertices that are in an object, or behind a thin wall of it, on its surface.</summary>
    private bool PushVertices(ReadOnlySpan<PlacedSolid> solids)
    {
        bool any = false;
        foreach (ref readonly NearVertex near in CollectionsMarshal.AsSpan(finder.NearVertices))
        {
            (int vertex, int index, _, float gap, Vector3 outward) = near;
            if (gap >= 0 && !near.IsBehind)
            {
                continue;
            }

            ref readonly PlacedSolid solid = ref solids[index];
            Vector3 point = skin.Vertices[vertex], inward = skin.Inward(vertex, point);
            if (gap < 0 && Vector3.Dot(outward, inward) > MinFacing * inward.Length())
            {
                any |= Move(vertex, (MathF.Min(Overshoot, -gap) - gap) * outward);
                continue;
            }

            // Past the middle of a wall the nearest way out is the far side, so the vertex goes back towards its bone.
            if (WallFinder.TryCross(solid, point, inward, out float share))
            {
                any |= Move(vertex, share * inward);
            }
            else if (gap < 0)
            {
                any |= Move(vertex, -gap * outward);
            }
        }

        return any;
    }

    /// <summary>Each corner of a dented triangle gives way by the deepest of its dents.</summary>
    private void PushDents()
    {
        _dented.Clear();
        foreach ((int a, int b, int c, Vector3 push) in _dents.Dents)
        {
            foreach (int vertex in (ReadOnlySpan<int>)[a, b, c])
            {
                if (push.LengthSquared() > _pushes[vertex].LengthSquared())
                {
                    _pushes[vertex] = push;
                    _dented.Add(vertex);
                }
            }
        }

        foreach (int vertex in _dented)
        {
            if (_pushes[vertex].Length() is > Tolerance / 2 and var depth)
            {
                // Straight towards the bone, so that no triangle turns over.
                Vector3 inward = skin.Inward(vertex, skin.Vertices[vertex]);
                float facing = MathF.Max(Vector3.Dot(_pushes[vertex], inward) / depth, 0.6f * inward.Length());
                Move(vertex, inward * MathF.Min((depth + Overshoot) / facing, 0.5f));
            }

            _pushes[vertex] = default;
        }
    }

    private bool Move(int vertex, Vector3 push)
    {
        Vector3 moved = skin.Vertices[vertex] + push - _posed[vertex];
        float limit = Margin * Flesh.Compliance(skin.SegmentOf(vertex), tuning);
        skin.Vertices[vertex] = _posed[vertex] + moved * MathF.Min(1, limit / (moved.Length() + 1e-9f));
        _distorted |= moved.Length() > MaxSmoothMove ? 1 << skin.HullOf(vertex) : 0;
        return push.Length() > Tolerance;
    }
}
