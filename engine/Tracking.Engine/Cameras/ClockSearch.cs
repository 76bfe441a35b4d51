using System.Numerics;
using Tracking.Engine.Frames;

namespace Tracking.Engine.Cameras;

/// <summary>
/// Finds how the clocks of a rig's sensors differ, by trying every lag between the motions that they saw. It needs no
/// triangulation, so it works where the clocks are too far apart for one, and in any unit of length.
/// </summary>
internal sealed class ClockSearch
{
    // Each sensor is compared with this many on either side in the rig's order, so the work grows linearly.
    private const int Neighbours = 2;

    // Seconds. A smaller offset is within the error of the search.
    private const double MinOffset = 0.008;

    private readonly Rig _rig;
    private readonly int _maxLag;
    private readonly Pair[] _pairs;
    private double _middle;

    /// <param name="rig">A usable rig.</param>
    /// <param name="maxOffset">The seconds to search, either way.</param>
    public ClockSearch(Rig rig, double maxOffset)
    {
        int count = rig.Sensors.Length;
        (_rig, _maxLag) = (rig, (int)Math.Round(maxOffset / MotionTrack.Step));
        _pairs =
        [
            .. from second in Enumerable.Range(0, count)
               from first in Enumerable.Range(0, second)
               where Math.Min(second - first, count - second + first) <= Neighbours
               select new Pair(first, second, new LagCosts(_maxLag), new LagCosts(_maxLag)),
        ];
    }

    /// <summary>
    /// After <see cref="Solve"/>, the pairs of sensors whose clocks clearly differ, but by an ambiguous amount.
    /// </summary>
    public List<(Sensor First, Sensor Second)> Unresolved { get; } = [];

    /// <summary>Compares one block of time. Blocks come in order, and are of one length.</summary>
    /// <param name="tracks">Each sensor's.</param>
    /// <param name="origins">For each sensor, the stamp that counts as time 0.</param>
    /// <param name="start">In seconds from the origins.</param>
    /// <param name="seconds">The block's length.</param>
    public void Compare(MotionTrack[] tracks, double[] origins, double start, double seconds)
    {
        int count = (int)Math.Round(seconds / MotionTrack.Step);
        _middle = start + seconds / 2;
        foreach (Pair pair in _pairs)
        {
            Vector3[][] Motion(int own, int other, int keypoint, int margin) =>
            [
                .. Enum.GetValues<Side>().Select(side => tracks[own].Displacements(
                    side,
                    keypoint,
                    origins[own] + start - margin * MotionTrack.Step,
                    count + 2 * margin,
                    Signal(_rig.Sensors[own], _rig.Sensors[other], own == pair.First))),
            ];

            pair.AsLabelled.StartBlock(_middle);
            pair.Swapped.StartBlock(_middle);
            for (int k = 0; k < MotionTrack.KeypointCount; k++)
            {
                Vector3[][] first = Motion(pair.First, pair.Second, k, 0);
                Vector3[][] second = Motion(pair.Second, pair.First, k, _maxLag);
                for (int side = 0; side < 2; side++)
                {
                    pair.AsLabelled.Add(first[side], second[side]);
                    pair.Swapped.Add(first[side], second[1 - side]);
                }
            }
        }
    }

    /// <summary>
    /// For each sensor, the map from its clock to the one that most agree with; of two, the first. Null for a sensor
    /// whose motion matches no other's unambiguously.
    /// </summary>
    /// <param name="minGain">The factor by which a map must lower the cost of leaving two clocks as they are.</param>
    public ClockMap?[] Solve(float minGain)
    {
        // Kruskal's algorithm: the best matches join the sensors into groups, each with one clock.
        int[] sensors = [.. Enumerable.Range(0, _rig.Sensors.Length)], groups = [.. sensors];
        var maps = new ClockMap[sensors.Length];
        (Pair Pair, LagMatch Match)[] matches =
        [
            .. from pair in _pairs
               let match = new[] { pair.AsLabelled.Match(minGain), pair.Swapped.Match(minGain) }.MinBy(m => m?.Cost)
               where match is not null
               orderby match.Cost
               select (pair, match),
        ];
        foreach ((Pair pair, (ClockMap toSecond, _, _)) in matches.Where(found => !found.Match.IsAmbiguous))
        {
            (int kept, int joined) = (groups[pair.First], groups[pair.Second]);
            ClockMap between = maps[pair.Second].Inverse().Then(toSecond.Inverse()).Then(maps[pair.First]);
            foreach (int i in sensors.Where(i => kept != joined && groups[i] == joined))
            {
                (groups[i], maps[i]) = (kept, maps[i].Then(between));
            }
        }

        Unresolved.AddRange(
            from found in matches
            where found.Match.Map != default && groups[found.Pair.First] != groups[found.Pair.Second]
            select (_rig.Sensors[found.Pair.First], _rig.Sensors[found.Pair.Second]));
        return Array.ConvertAll(sensors, sensor =>
        {
            int[] group = Array.FindAll(sensors, i => groups[i] == groups[sensor]);
            double Apart(int a, int b) => Math.Abs(maps[a].Offset - maps[b].Offset)
                + Math.Abs(maps[a].Apply(_middle) - maps[b].Apply(_middle));
            int medoid = group.MinBy(i => Math.Round(group.Sum(j => Apart(i, j)), 6));
            return group.Length == 1 ? (ClockMap?)null
                : Apart(sensor, medoid) < 2 * MinOffset ? default(ClockMap)
                : maps[sensor].Then(maps[medoid].Inverse());
        });
    }

    /// <summary>
    /// What two sensors must agree on about a keypoint. For two cameras, that is the normal of its epipolar plane. For
    /// a camera and a tracker, it is its direction from the camera.
    /// </summary>
    private static Func<Vector3, Vector3> Signal(Sensor own, Sensor other, bool isFirst)
    {
        Vector3 baseline = (other.Position - own.Position) * (isFirst ? 1 : -1);
        return other.Lens is null ? seen => seen
            : own.Lens is null ? point => Vector3.Normalize(point - other.Position)
            : direction => Vector3.Normalize(Vector3.Cross(baseline, direction));
    }

    /// <summary>Two sensors. A mirrored image names the hands the other way round, so both ways are compared.</summary>
    private sealed record Pair(int First, int Second, LagCosts AsLabelled, LagCosts Swapped);
}
