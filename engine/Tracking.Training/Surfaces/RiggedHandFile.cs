using System.Numerics;
using SharpGLTF.Schema2;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats;
using Tracking.Formats.Joints;
using Tracking.Formats.Meshes;
using Tracking.Formats.Rigs;

namespace Tracking.Training.Surfaces;

/// <summary>Reads the right hand of a skinned glTF model, which may be a whole body.</summary>
internal static class RiggedHandFile
{
    private const string LeftHand = "this is a left hand; give the right one";

    /// <summary>The hand in its own frame, closed, with its keypoints where trackers put them.</summary>
    /// <exception cref="InputException">The file has no such hand.</exception>
    public static SkinTemplate Read(string path)
    {
        // This reader checks sizes and names faults, which SharpGLTF does not.
        MeshReader.Read(path);
        SkinTemplate hand;
        try
        {
            hand = Decode(ModelRoot.Load(path, SharpGLTF.Validation.ValidationMode.TryFix), path);
        }
        catch (Exception error) when (error is not InputException)
        {
            throw new InputException(path, "not a valid skinned glTF file");
        }

        return !HandSkin.Suits(hand.Keypoints)
            ? throw new InputException(path, "the joints lack the size or proportions of a hand in metres")
            : hand.Keypoints[2].Z < 0 ? throw new InputException(path, LeftHand)
            : AsTracked(ClosedHand.Of(hand) ?? throw new InputException(path, "the joints are not in the mesh"), path);
    }

    // The node at each keypoint. A tip may have none.
    private static int[] FindJoints(GltfFile file)
    {
        NodeTree nodes = new(file.Root);
        return Array.Find(
            JointFinder.Find(nodes, new Humanoid(file.Root, nodes), JointMap.Automatic, "; rename the joints"),
            hand => hand.Side != Side.Left).Nodes ?? throw new InputException(LeftHand);
    }

    private static SkinTemplate Decode(ModelRoot model, string path)
    {
        Node[] skinned = [.. model.LogicalNodes.Where(node => node.Skin is not null && node.Mesh is not null)];
        int[] nodes =
            skinned is [] ? throw new InputException(path, "no skinned mesh") : GltfFile.Read(path, FindJoints);
        Skin skin = skinned.First(node => node.Skin.Joints.Any(joint => joint.LogicalIndex == nodes[7])).Skin;
        int[] bound = [.. skin.Joints.Select(joint => joint.LogicalIndex)];
        var keypoints = new Vector3[Anatomy.Keypoints];
        for (int k = 0; k < keypoints.Length; k++)
        {
            keypoints[k] = Array.IndexOf(bound, nodes[k]) is >= 0 and var at
                && Matrix4x4.Invert(skin.InverseBindMatrices[at], out Matrix4x4 bind) ? bind.Translation
                : k > 0 && k % 4 == 0 ? 2 * keypoints[k - 1] - keypoints[k - 2]
                : throw new InputException(path, $"the skin is not bound to {JointNames.Of(k)}");
        }

        // Any other joint, such as a finger's metacarpal or the forearm, counts as the palm.
        int SegmentOf(Node? joint) => joint is null ? 0
            : Array.IndexOf(nodes, joint.LogicalIndex) is > 0 and var k ? Anatomy.SegmentOf(k % 4 == 0 ? k : k + 1)
            : SegmentOf(joint.VisualParent);
        int[] segments = [.. skin.Joints.Select(SegmentOf)];
        (Vector3 Position, float[] Weights)[] corners =
        [
            .. skinned.Where(node => node.Skin == skin).SelectMany(node => node.Mesh.Primitives)
                .SelectMany(primitive => Corners(primitive, segments)),
        ];
        TriangleMesh mesh = new TriangleMesh(
            [.. corners.Select(corner => corner.Position)], [.. Enumerable.Range(0, corners.Length)]).Weld();
        var weights = new float[mesh.Vertices.Length][];
        foreach ((int corner, int vertex) in mesh.Indices.Index())
        {
            weights[vertex] = corners[corner].Weights;
        }

        BoneFrame palm = new CanonicalHand(keypoints).Frames[0];
        return new SkinTemplate(
            [.. keypoints.Select(palm.ToLocal)], [.. mesh.Vertices.Select(palm.ToLocal)], mesh.Indices, weights);
    }

    private static IEnumerable<(Vector3 Position, float[] Weights)> Corners(MeshPrimitive primitive, int[] segments)
    {
        Vector3[] positions = [.. primitive.GetVertexAccessor("POSITION").AsVector3Array()];
        Vector4[] joints = [.. primitive.GetVertexAccessor("JOINTS_0").AsVector4Array()];
        Vector4[] shares = [.. primitive.GetVertexAccessor("WEIGHTS_0").AsVector4Array()];
        foreach (int vertex in primitive.GetTriangleIndices().SelectMany(face => new[] { face.A, face.B, face.C }))
        {
            var weights = new float[Anatomy.Segments];
            for (int i = 0; i < 4; i++)
            {
                weights[segments[(int)joints[vertex][i]]] += shares[vertex][i] / Vector4.Sum(shares[vertex]);
            }

            yield return (positions[vertex], weights);
        }
    }

    // A rig's joints lie towards the back of each finger and stop short of its end. Trackers put them in the middle
    // of the flesh, and the tips on the skin.
    private static SkinTemplate AsTracked(SkinTemplate hand, string path)
    {
        Bvh skin = new(new Subdivision(hand).Fine.Mesh);
        Vector3[] keypoints = [.. hand.Keypoints];
        BoneFrame[] frames = new CanonicalHand(keypoints).Frames;
        Vector3 OnSkin(int joint, Vector3 direction) =>
            skin.Raycast(keypoints[joint], direction, 1, out RayHit hit) && hit.BackFace
                ? keypoints[joint] + hit.Distance * direction
                : throw new InputException(path, $"the joint {JointNames.Of(joint)} is not inside the mesh");

        foreach (int segment in Enumerable.Range(3, Anatomy.Segments - 3).Where(segment => segment % 3 != 1))
        {
            int joint = Anatomy.JointOf(segment);
            foreach (Vector3 across in (Vector3[])[frames[segment].X, frames[segment].Z])
            {
                keypoints[joint] = (OnSkin(joint, across) + OnSkin(joint, -across)) / 2;
            }

            keypoints[joint + 1] = segment % 3 == 0 ? OnSkin(joint, frames[segment].Y) : keypoints[joint + 1];
        }

        return hand with { Keypoints = keypoints };
    }
}
