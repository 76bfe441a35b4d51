using System.Globalization;
using System.Numerics;
using SharpGLTF.Schema2;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Tests.Cameras;
using Tracking.Engine.Tests.Geometry;
using Tracking.Formats;
using Tracking.Formats.Exporting;
using Tracking.Formats.Importing;
using Tracking.Formats.Joints;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;

namespace Tracking.Engine.Tests.Formats.Exporting;

public sealed class ExportTests : IDisposable
{
    private const string Id = "=HYPERLINK(\"a,b\");+1 \u676f";

    private static readonly TriangleMesh Box = TestMeshes.Box(new(0.02f));

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("take.csv")]
    [InlineData("take.trc")]
    public void RandomTakesReadBack(string name)
    {
        for (int seed = 0; seed < 10; seed++)
        {
            Random random = new(seed);
            InputFrame[] frames = [.. Frames(random, jitter: 0.002f).Select(frame => frame with
            {
                Time = frame.Time == 0 ? 0 : Math.Round(frame.Time + 0.01 * random.NextDouble(), 6),
                Hands = [.. frame.Hands.Select(hand =>
                    hand with { Keypoints = [.. hand.Keypoints.Select(p => random.Next(30) == 0 ? null : p)] })],
            })];
            InputFrame[] back = [.. new Import(Write(frames, name), ImportOptions.None).Frames().Select(r => r.Frame)];

            Assert.Equal(frames.Select(frame => frame.Time), back.Select(frame => frame.Time));
            foreach ((InputFrame ours, InputFrame theirs) in frames.Zip(back))
            {
                Assert.Equal(ours.Hands.Select(hand => hand.Side), theirs.Hands.Select(hand => hand.Side));
                Assert.Equal(ours.Hands.SelectMany(h => h.Keypoints), theirs.Hands.SelectMany(h => h.Keypoints), Near);
                Assert.Equal(name == "take.csv" ? Corners(ours) : [], Corners(theirs), Near);
            }
        }

        static Vector3?[] Corners(InputFrame frame) =>
            [.. frame.Objects.Where(item => item.Id == Id).Select(item => item.Pose.Apply(Vector3.One))];
    }

    [Fact]
    public void ObjectsOfAnyNameReadBackFromTheCsv()
    {
        string[] ids = ["wrist", "Mug", "mug", "box_rot", "cup_t", "right_index_tip"];
        ObjectPose[] objects = [.. ids.Select((id, i) => new ObjectPose(id, new(new(i), Quaternion.Identity)))];
        string path = Write([.. Frames(new(0)).Select(frame => frame with { Objects = objects })], "a.csv");
        InputFrame back = new Import(path, ImportOptions.None).Frames().First().Frame;
        Assert.Equal(objects.OrderBy(item => item.Id, StringComparer.Ordinal), back.Objects);
    }

    [Fact]
    public void HandsWithUnsetConfidencesAreExported()
    {
        ObservedHand hand = Scenes.Hand(SimulatedRig.Truth(Side.Right, 0));
        ObservedHand Scored(float confidence) => hand with { Confidence = [.. Enumerable.Repeat(confidence, 21)] };
        string path = Write(Scenes.Take(4, (i, _) => [Scored(i == 2 ? 1 : 0)]), "a.csv");
        Assert.Equal([1, 1, 1, 0], new Import(path, ImportOptions.None).Frames().Select(r => r.Frame.Hands.Count));
    }

    [Fact]
    public void TheTrcKeepsItsLastMarkerIfAnEmptyLastCellIsDropped()
    {
        ObservedHand hand = new(Side.Right, [.. SimulatedRig.Truth(Side.Right, 0)[..20].Cast<Vector3?>(), null]);
        string[] cells = File.ReadLines(Write([new(0, [hand], [])], "a.trc")).Last().Split('\t');
        Assert.Equal(2 + 63, cells[^1] == "" ? cells.Length - 1 : cells.Length);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.003f)]
    public void TheBvhIsImportedAgain(float jitter)
    {
        InputFrame[] frames = Frames(new(1), jitter);
        Import import = new(Write(frames, "a.bvh"), ImportOptions.None);
        Assert.Equal(
            frames[^1].Hands.SelectMany(hand => hand.Keypoints),
            import.Frames().Last().Frame.Hands.SelectMany(hand => hand.Keypoints),
            Near);
        Assert.Empty(import.Warnings);
    }

    [Fact]
    public void OnlyOurOwnSequenceInTheSameFormatIsReplaced()
    {
        InputFrame[] frames = [new(0, [], []), new(1, [], [])];
        Write(frames, "x.ply");
        Assert.Single(Directory.GetFiles(Write(frames[..1], "x.ply")));
        Assert.Contains("frame_000000.ply", Assert.Throws<InputException>(() => Write(frames, "x.obj")).Message);

        Write(frames, "y.obj");
        _scratch.Put("y/.DS_Store", "");
        Write(frames, "y.obj");
        string theirs = _scratch.Put("y/frame_000250.obj", "# Blender\nv 0 0 0");
        Assert.Throws<InputException>(() => Write(frames, "y.obj"));
        Assert.True(File.Exists(theirs) && File.Exists(_scratch.At("x/frame_000000.ply")));
    }

    [Fact]
    public void NoCellOfTheCsvIsAFormula() => Assert.All(
        Tracking.Formats.Tables.Cells.Split(File.ReadLines(Write(Frames(new(0)), "a.csv")).First(), ','),
        cell => Assert.True(char.IsAsciiLetter(cell[0]), cell));

    [Theory]
    [InlineData(0)]
    [InlineData(0.003f)]
    public void TheJointsOfTheGlbAndTheBvhAreOurs(float jitter)
    {
        InputFrame[] frames = Frames(new(1), jitter);
        ModelRoot model = ModelRoot.Load(Write(frames, "a.glb"));
        string bvh = File.ReadAllText(Write(frames, "a.bvh"));
        Assert.Equal(jitter == 0 ? 3 : 43, bvh.Split("CHANNELS 6").Length - 1);
        Matrix4x4 World(string name, InputFrame frame) =>
            model.LogicalNodes.Single(node => node.Name == name)
                .GetWorldMatrix(model.LogicalAnimations[0], (float)frame.Time);
        foreach ((int index, InputFrame frame) in frames.Index())
        {
            Dictionary<string, Matrix4x4> joints = BvhJoints(bvh, index);
            foreach (ObservedHand hand in frame.Hands)
            {
                string[] names = [.. hand.Keypoints.Select((_, k) => JointNames.Of(hand.Side, k))];
                Assert.Equal(hand.Keypoints, names.Select(name => (Vector3?)World(name, frame).Translation), Near);
                Assert.Equal(hand.Keypoints, names.Select(name => (Vector3?)joints[name].Translation), Near);
            }

            Assert.Equal(frame.Hands.Count - 1, World("left_wrist", frame).GetDeterminant(), 1e-4);
            Assert.All(frame.Objects, item =>
                Assert.True(Near(item.Pose.Apply(Vector3.One), Vector3.Transform(Vector3.One, World(Id, frame)))));
        }
    }

    [Fact]
    public void TheBvhFillsADroppedFrame()
    {
        InputFrame[] frames = Frames(new(1));
        Matrix4x4 wrist =
            BvhJoints(File.ReadAllText(Write([.. frames.Where((_, i) => i != 2)], "a.bvh")), 2)["right_wrist"];
        Assert.True(Near((frames[1].Hands[0].Keypoints[0] + frames[3].Hands[0].Keypoints[0]) / 2, wrist.Translation));
    }

    [Fact]
    public void TheSkinnedGlbFollowsTheSkinOfTheMeshSequence()
    {
        InputFrame[] frames = Frames(new(2));
        ModelRoot model = ModelRoot.Load(Write(frames, "a.glb"));
        string[] files = [.. Directory.GetFiles(Write(frames, "frames.ply")).Order()];
        TriangleMesh last = MeshReader.Read(files[^1]);
        Assert.Equal(frames.Length, files.Length);
        Assert.InRange(last.Volume() - Box.Volume(), 2 * 250e-6, 2 * 450e-6);

        List<Vector3> skinned = [];
        foreach (Node node in model.LogicalNodes.Where(node => node.Skin is not null))
        {
            (Animation animation, float time) = (model.LogicalAnimations[0], (float)frames[^1].Time);
            Matrix4x4[] bones = [.. Enumerable.Range(0, node.Skin.JointsCount).Select(node.Skin.GetJoint)
                .Select(joint => joint.InverseBindMatrix * joint.Joint.GetWorldMatrix(animation, time))];
            IReadOnlyDictionary<string, Accessor> data = node.Mesh.Primitives[0].VertexAccessors;
            skinned.AddRange(data["POSITION"].AsVector3Array()
                .Zip(data["JOINTS_0"].AsVector4Array(), data["WEIGHTS_0"].AsVector4Array())
                .Select(v => Enumerable.Range(0, 4)
                    .Select(i => v.Third[i] * Vector3.Transform(v.First, bones[(int)v.Second[i]]))
                    .Aggregate(Vector3.Add)));
        }

        Assert.Equal(last.Vertices.Length - Box.Vertices.Length, skinned.Count);
        Assert.InRange(skinned.Zip(last.Vertices, Vector3.Distance).Average(), 0, 0.001);
    }

    [Theory]
    [InlineData("a.fbx", "must end in")]
    [InlineData("own.obj", "is not a mesh sequence")]
    [InlineData("a.glb", "refine the take first")]
    public void WhatCannotBeWrittenLeavesNothing(string name, string message)
    {
        _scratch.Put("own/notes.txt", "");
        Assert.Contains(message, Assert.Throws<InputException>(() => Write([new(0, [], [])], name)).Message);
        Assert.Equal(2, Directory.GetFileSystemEntries(_scratch.Root).Length);
    }

    internal static bool Near(Vector3? a, Vector3? b) => a == b || (a - b)?.Length() < 5e-5;

    /// <summary>Two hands, turned every way, and an object. The left hand and the object come and go.</summary>
    private static InputFrame[] Frames(Random random, float jitter = 0) => [.. Enumerable.Range(0, 8).Select(i =>
    {
        RigidPose place = new(random.InCube(0.5f), Rotations.Exp(random.InCube(i is >= 1 and <= 3 ? 0.1f : 3)));
        Side[] sides = i is 0 or 4 ? [Side.Right] : [Side.Right, Side.Left];
        ObservedHand[] hands = [.. sides.Select(side =>
            new ObservedHand(
                side, [.. SimulatedRig.Truth(side, i).Select(p => place.Apply(p) + random.InCube(jitter))]))];
        return new InputFrame(i / 30.0, hands, i == 5 ? [] : [new(Id, place)]);
    })];

    /// <summary>Forward kinematics as BVH defines it, for one frame.</summary>
    internal static Dictionary<string, Matrix4x4> BvhJoints(string bvh, int frame)
    {
        static float Number(string word) => float.Parse(word, CultureInfo.InvariantCulture);
        string[] parts = bvh.Split("MOTION\n");
        Queue<float> values = new(parts[1].Split('\n')[2 + frame].Split(' ').Select(Number));
        Stack<Matrix4x4> parents = new([Matrix4x4.Identity]);
        Dictionary<string, Matrix4x4> joints = [];
        (string name, Vector3 offset) = ("", default);
        foreach (string[] words in parts[0].Split('\n').Select(line => line.Trim().Split(' ')))
        {
            name = words[0] is "ROOT" or "JOINT" ? words[1] : name;
            offset = words[0] == "OFFSET" ? new Vector3([.. words[1..].Select(Number)]) : offset;
            Matrix4x4 turn = Matrix4x4.Identity;
            foreach (string channel in words[0] == "CHANNELS" ? words[2..] : [])
            {
                (int axis, float value, bool turns) = (channel[0] - 'X', values.Dequeue(), channel[1] == 'r');
                Vector3 about = Vector3.Zero.WithElement(axis, 1);
                turn = turns ? Matrix4x4.CreateFromAxisAngle(about, float.DegreesToRadians(value)) * turn : turn;
                offset[axis] = turns ? offset[axis] : value;
            }

            if (words[0] is "CHANNELS" or "End")
            {
                parents.Push((turn with { Translation = offset }) * parents.Peek());
                joints.TryAdd(name, parents.Peek());
            }
            else if (words[0] == "}")
            {
                parents.Pop();
            }
        }

        Assert.Empty(values);
        return joints;
    }

    private string Write(InputFrame[] frames, string name)
    {
        using (NewTakeWriter writer = new(_scratch.At("take"), () => { }))
        {
            Array.ForEach(frames, writer.Write);
            writer.Commit(30, new Dictionary<string, TriangleMesh> { [Id] = Box }, []);
        }

        ExportSource source = new(new TakeReader(_scratch.At("take")), _ => { }, default);
        return Export.Write(source, _scratch.At(name), RefinerModels.Shipped);
    }
}
