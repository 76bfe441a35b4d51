using System.Numerics;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Skins.Halo;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;

namespace Tracking.Training.Toch;

/// <summary>Measures a prior by the rigid shift that its targets imply.</summary>
internal static class TochEvaluation
{
    public const int Objects = 33;

    private const int LiveWindow = 23, Stride = 3;

    // The weights of a target across its normal and of the prior on zero shift, where a certain target along its normal
    // has 1.
    private const float TangentWeight = 0.1f, ZeroShiftWeight = 0.1f;

    // Metres. A frame counts if a keypoint is this near the object; drift is the deviation of each axis.
    private const float NearDistance = 0.02f, Drift = 0.008f;

    private static readonly (string Name, Storyline Story)[] Cases =
        [("grasp", Storyline.Carry), ("near miss", Storyline.NearMiss), ("hover", Storyline.Hover)];

    /// <summary>On objects that no training run sees, whatever its seed.</summary>
    public static IReadOnlyList<Figure> OnGenerated(TochPrior prior, HaloSkin skin, int objects)
    {
        TochScene[] scenes = [.. Enumerable.Range(0, objects).Select(
            number => new TochScene(number, Seeded.Stream(0, "toch held-out", number)))];
        return
        [
            .. Cases.SelectMany(item => OnClips(
                prior, skin, item.Name,
                scenes.Concat(scenes).Select(scene => scene.Play(item.Story, TochPrior.Rate)).OfType<Clip>())),
        ];
    }

    /// <summary>The hand's mean distance from its true place, with drift laid over the clips and without.</summary>
    public static IEnumerable<Figure> OnClips(TochPrior prior, HaloSkin skin, string name, IEnumerable<Clip> clips)
    {
        List<(string Name, Vector3 Error)> errors = [];
        Random random = Seeded.Stream(0, "toch held-out drift");
        foreach (Clip clip in clips)
        {
            foreach ((string fault, float drift) in new[] { ("drift", Drift), ("clean", 0) })
            {
                Vector3[][] tracked = clip.Tracked(new TrackingFaults { Drift = drift }, random);
                TochFrame[] frames = [.. tracked.Select(points => prior.Encode(points, clip.Solid, mirrored: false))];
                ContactTarget[][] offline = prior.Denoise(frames, ..);
                for (int i = 0; i < frames.Length; i += Stride)
                {
                    if (clip.Keypoints[i].Min(clip.Distance) < NearDistance)
                    {
                        Vector3 error = tracked[i][0] - clip.Keypoints[i][0];
                        ContactTarget[] live = prior.Denoise(frames[Math.Max(0, i + 1 - LiveWindow)..(i + 1)], ^1..)[0];
                        if (drift > 0)
                        {
                            errors.Add(($"{name}, {fault}: input", error));
                        }

                        errors.Add(($"{name}, {fault}: offline", error + ImpliedShift(offline[i], tracked[i], skin)));
                        errors.Add(($"{name}, {fault}: live", error + ImpliedShift(live, tracked[i], skin)));
                    }
                }
            }
        }

        return errors.GroupBy(
            item => item.Name, (key, all) => new Figure(key, 1000 * all.Average(item => item.Error.Length()), "mm"));
    }

    /// <summary>The translation of the whole hand that best meets the targets, mostly along their normals.</summary>
    public static Vector3 ImpliedShift(ContactTarget[] targets, Vector3[] keypoints, HaloSkin skin)
    {
        var vertices = new Vector3[skin.Template.Vertices.Length];
        skin.Pose(keypoints, vertices);
        Matrix4x4 stiffness = Matrix4x4.Identity * ZeroShiftWeight;
        Vector3 rightHandSide = default;
        foreach ((int vertex, Vector3 position, Vector3 normal, float confidence) in targets)
        {
            Vector4 n = new(normal, 0);
            Matrix4x4 along = Matrix4x4.Create(n.X * n, n.Y * n, n.Z * n, Vector4.Zero);
            Matrix4x4 weight = Matrix4x4.Lerp(along, Matrix4x4.Identity, TangentWeight) * confidence;
            stiffness += weight;
            rightHandSide += Vector3.TransformNormal(position - vertices[vertex], weight);
        }

        return Matrix4x4.Invert(stiffness, out Matrix4x4 compliance)
            ? Vector3.TransformNormal(rightHandSide, compliance) : default;
    }
}
