using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats;

namespace Tracking.Training.Surfaces;

/// <summary>
/// The ground truth for the skins: a rigged hand, stretched and bent to any keypoints, then subdivided.
/// </summary>
public sealed class SourceHand
{
    /// <summary>Each hand after the first takes one of the <see cref="Builds"/>' modes.</summary>
    public const int MaxHands = 10;

    private readonly SkinTemplate _rig;
    private readonly Skinning _skinning;
    private readonly Builds _builds;
    private readonly Subdivision _subdivision;

    internal SourceHand(SkinTemplate rig, params Vector3[][] differences) =>
        (_rig, _skinning, _builds, _subdivision) = (rig, new(rig), new(rig, differences), new(rig));

    /// <summary>The subdivided hand at rest. Every surface has its triangles and weights.</summary>
    internal SkinTemplate Template => _subdivision.Fine;

    /// <summary>Tells one source from another in a checkpoint's settings.</summary>
    public string Fingerprint => FormattableString.Invariant(
        $"a hand of {_rig.Vertices.Length} vertices and {_rig.Mesh.Volume() * 1e6:F1} ml");

    /// <summary>Reads the right hands of skinned glTF models. Several make one, as in <see cref="Mean"/>.</summary>
    public static SourceHand Read(params string[] paths) => paths.Length <= MaxHands
        ? Mean(Array.ConvertAll(paths, RiggedHandFile.Read))
        : throw new InputException($"give at most {MaxHands} hands");

    /// <summary>
    /// The first hand's mesh with the mean of all their flesh, which is the best guess from bones alone. How the others
    /// differ from the first becomes part of how builds vary.
    /// </summary>
    internal static SourceHand Mean(params SkinTemplate[] hands)
    {
        SkinTemplate first = hands[0];
        Vector3[][] differences =
        [
            .. from hand in hands[1..]
               let wrapped = Wrapping.Onto(first, new SourceHand(hand).Surface(first.Keypoints))
               select wrapped.Zip(first.Vertices, Vector3.Subtract).ToArray(),
        ];
        Vector3[] mean = [.. first.Vertices.Select((vertex, i) =>
            differences.Aggregate(vertex, (sum, difference) => sum + difference[i] / hands.Length))];
        return new SourceHand(new SkinTemplate(first.Keypoints, mean, first.Indices, first.Weights), differences);
    }

    /// <param name="keypoints">Anywhere in the world.</param>
    /// <param name="build">A weight for each of the <see cref="Builds"/>, or null for the rig's own build.</param>
    public TriangleMesh Surface(Vector3[] keypoints, float[]? build = null)
    {
        var vertices = new Vector3[_rig.Vertices.Length];
        _skinning.Pose(
            keypoints, new CanonicalHand(keypoints), vertices, rest: build is null ? null : _builds.Apply(build));
        return _subdivision.MeshOf(vertices);
    }
}
