using System.Numerics;

namespace Tracking.Engine.Geometry;

// Barill et al., "Fast Winding Numbers for Soups and Clouds" (2018), with the first term of the expansion only.
internal sealed partial class Bvh
{
    /// <summary>A node further away than this many of its radii is approximated by one dipole.</summary>
    private const float FarRadii = 2;

    private readonly Dipole[] _dipoles;
    private readonly Lock _dipoleLock = new();
    private volatile bool _dipolesAreFresh;

    /// <summary>
    /// The generalised winding number, to within about 0.05: 1 inside a mesh wound outward and 0 outside, passing
    /// smoothly from one to the other across a hole.
    /// </summary>
    public float Winding(Vector3 point)
    {
        if (!_dipolesAreFresh)
        {
            RefreshDipoles();
        }

        float angle = 0;
        Span<int> pending = stackalloc int[_maxStackDepth];
        pending[0] = Root;
        for (int count = 1; count > 0;)
        {
            int n = pending[--count];
            ref readonly Dipole dipole = ref _dipoles[n];
            Vector3 offset = dipole.Centre - point;
            float squared = offset.LengthSquared();
            if (squared > dipole.FarSquared)
            {
                angle += Vector3.Dot(offset, dipole.AreaVector) / (squared * MathF.Sqrt(squared));
            }
            else if (n < _leaves.Length)
            {
                angle += _leaves[n].SolidAngle(point);
            }
            else
            {
                ref readonly Branch branch = ref _branches[n - _leaves.Length];
                for (int child = 0; child < branch.Count; child++)
                {
                    pending[count++] = branch.First + child;
                }
            }
        }

        return angle / (4 * MathF.PI);
    }

    private void RefreshDipoles()
    {
        lock (_dipoleLock)
        {
            if (!_dipolesAreFresh)
            {
                for (int n = 0; n < _dipoles.Length; n++)
                {
                    _dipoles[n] = Summarise(n);
                }

                _dipolesAreFresh = true;
            }
        }
    }

    private Dipole Summarise(int node)
    {
        Vector3 moment = default, areaVector = default;
        float area = 0;
        if (node < _leaves.Length)
        {
            for (int lane = 0; lane < Children; lane++)
            {
                Triangle triangle = _leaves[node][lane];
                Add(triangle.Centre, triangle.AreaVector, triangle.Area);
            }
        }
        else
        {
            ref readonly Branch branch = ref _branches[node - _leaves.Length];
            foreach (ref readonly Dipole child in _dipoles.AsSpan(branch.First, branch.Count))
            {
                Add(child.Centre, child.AreaVector, child.Area);
            }
        }

        Vector3 centre = area > 0 ? moment / area : _bounds[node].Centre;
        Vector3 toCorner = Vector3.MaxNative(_bounds[node].Max - centre, centre - _bounds[node].Min);
        return new Dipole(centre, FarRadii * FarRadii * toCorner.LengthSquared(), areaVector, area);

        void Add(Vector3 partCentre, Vector3 partAreaVector, float partArea)
        {
            moment += partCentre * partArea;
            areaVector += partAreaVector;
            area += partArea;
        }
    }

    /// <summary>The far-field approximation of a node's triangles.</summary>
    private readonly record struct Dipole(Vector3 Centre, float FarSquared, Vector3 AreaVector, float Area);
}
