using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Phrit;
using Tracking.Engine.Skins.Templates;
using Tracking.Training.Loop;

namespace Tracking.Training.Surfaces;

/// <summary>
/// The modes in which flesh differs between people with the same bones, as vertex offsets of a rigged hand.
/// </summary>
/// <param name="rig">The hand.</param>
/// <param name="differences">Between modelled hands, by vertex. They take the place of the last modes.</param>
internal sealed class Builds(SkinTemplate rig, Vector3[][] differences)
{
    // Two hands lie about one standard deviation to either side of their mean.
    private readonly Vector3[][] _offsets =
    [
        .. rig.Mesh.VertexNormals().Select((normal, i) => Offsets(rig, rig.Vertices[i], normal, rig.Weights[i])
            .SkipLast(differences.Length).Concat(differences.Select(difference => difference[i] / 2)).ToArray()),
    ];

    /// <summary>A weight for each mode, in standard deviations.</summary>
    public static float[] Draw(Random random) =>
        [.. Enumerable.Range(0, PhritModel.ShapeSize).Select(_ => Math.Clamp(random.Gaussian(), -2.5f, 2.5f))];

    public Vector3[] Apply(float[] build)
    {
        Vector3[] vertices = [.. rig.Vertices];
        for (int i = 0; i < vertices.Length; i++)
        {
            for (int mode = 0; mode < build.Length; mode++)
            {
                vertices[i] += build[mode] * _offsets[i][mode];
            }
        }

        return vertices;
    }

    // One standard deviation of each mode, written in millimetres.
    private static Vector3[] Offsets(SkinTemplate rig, Vector3 point, Vector3 normal, float[] weights)
    {
        Vector3[] joints = rig.Keypoints;
        float Near(Vector3 centre, float millimetres) =>
            MathF.Exp(-Vector3.DistanceSquared(point, centre) / (millimetres * millimetres * 1e-6f));
        float Level(int level) => Enumerable.Range(1, 4).Sum(digit => weights[1 + 3 * digit + level]);
        float Digit(int digit) => weights.Skip(1 + 3 * digit).Take(3).Sum();

        float fingers = Level(0) + Level(1) + Level(2), thumb = weights[2] + weights[3];
        float wrist = 1 / (1 + MathF.Exp((point.Y - 0.018f) / 0.009f)), palm = (weights[0] + weights[1]) * (1 - wrist);
        float knuckles = Enumerable.Range(1, 4).Sum(digit => Near(joints[1 + 4 * digit], 22)) / 1.5f;
        float webs = Enumerable.Range(1, 3).Sum(digit => Near(
            (joints[1 + 4 * digit] + joints[5 + 4 * digit]) / 2 + new Vector3(0, 0.018f, 0.004f), 14));
        Vector3 across = normal.X * Vector3.UnitX, through = normal.Z * Vector3.UnitZ, pad = 0.015f * Vector3.UnitZ;
        Vector3[] offsets =
        [
            0.7f * normal,
            0.6f * fingers * normal,
            0.45f * (Level(0) - Level(2)) * normal,
            0.45f * fingers * (through - across),
            1.0f * fingers * Vector3.UnitZ,
            0.35f * (Digit(4) + Digit(3) / 2 - Digit(1)) * normal,
            0.8f * thumb * normal,
            1.6f * palm * MathF.Max(0, -normal.Z) * -Vector3.UnitZ,
            1.8f * palm * MathF.Max(0, normal.Z) * Vector3.UnitZ,
            2.2f * palm * MathF.Max(0, -normal.X) * -Vector3.UnitX,
            1.5f * palm * MathF.Max(0, normal.X) * Vector3.UnitX,
            2.4f * Near(joints[1] + pad, 26) * normal,
            2.2f * Near(joints[17] / 2 + pad, 26) * normal,
            2.0f * Near(joints[9] * 0.65f + pad, 22) * Vector3.UnitZ,
            2.4f * Near((joints[2] + joints[5]) / 2, 20) * normal,
            1.4f * knuckles * through,
            2.2f * webs * Vector3.UnitY,
            2.2f * wrist * point.X / 0.025f * Vector3.UnitX,
            1.8f * wrist * point.Z / 0.018f * Vector3.UnitZ,
            2.5f * wrist * Vector3.UnitZ,
        ];

        // Tip keypoints lie on the skin whatever the build.
        float free = 1 - Enumerable.Range(1, Anatomy.Digits).Max(digit => Near(joints[4 * digit], 8));
        return Array.ConvertAll(offsets, offset => offset * free / 1000);
    }
}
