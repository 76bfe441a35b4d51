using System.Numerics;

namespace Tracking.Engine.Geometry;

/// <summary>
/// Keeps points of a surface at least a radius apart. Its cells are two radii wide, so that a disc touches eight.
/// </summary>
internal sealed class DiscGrid(float radius)
{
    // Cells that wrap round to the same number merely share a list.
    private const int Row = 1 << 10, Layer = 1 << 20;

    private readonly Dictionary<int, int> _lastInCell = [];
    private readonly List<(SurfacePoint Point, int Previous)> _entries = [];

    private static ReadOnlySpan<int> Steps => [0, 1, Row, Row + 1, Layer, Layer + 1, Layer + Row, Layer + Row + 1];

    public void Add(SurfacePoint point)
    {
        int cell = Cell(point.Position);
        _entries.Add((point, _lastInCell.GetValueOrDefault(cell, -1)));
        _lastInCell[cell] = _entries.Count - 1;
    }

    /// <summary>Adds a point unless another is too near.</summary>
    public bool TryAdd(SurfacePoint point)
    {
        int first = Cell(point.Position - new Vector3(radius));
        foreach (int step in Steps)
        {
            bool occupied = _lastInCell.TryGetValue(first + step, out int entry);
            while (occupied && entry >= 0)
            {
                (SurfacePoint other, entry) = _entries[entry];

                // The two faces of a thin wall each get their own points.
                if (Vector3.DistanceSquared(other.Position, point.Position) < radius * radius
                    && Vector3.Dot(other.Normal, point.Normal) > -0.5f)
                {
                    return false;
                }
            }
        }

        Add(point);
        return true;
    }

    private int Cell(Vector3 position)
    {
        Vector3 cell = Vector3.Round(position / (2 * radius), MidpointRounding.ToNegativeInfinity);
        return (int)cell.X + Row * (int)cell.Y + Layer * (int)cell.Z;
    }
}
