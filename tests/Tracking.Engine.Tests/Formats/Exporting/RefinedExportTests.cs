using System.Globalization;
using System.Numerics;
using System.Text.Json.Nodes;
using SharpGLTF.Schema2;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Tests.Geometry;
using Tracking.Formats;
using Tracking.Formats.Exporting;
using Tracking.Formats.Importing;
using Tracking.Formats.Joints;
using Tracking.Formats.Tables;
using Tracking.Formats.Takes;
using static Tracking.Engine.Tests.Formats.Exporting.ExportTests;

namespace Tracking.Engine.Tests.Formats.Exporting;

/// <summary>What refinement adds to a take reaches each format that has room for it.</summary>
public sealed class RefinedExportTests : IDisposable
{
    private const string Id = "a,\"b\" time";

    private readonly Scratch _scratch = new();
    private readonly RefinedFrame[] _frames = [.. Enumerable.Range(0, 6).Select(Frame)];

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void JointsTurnAsTheyWereSolvedAndFingersHaveNoPositions()
    {
        ModelRoot model = ModelRoot.Load(Write("a.glb"));
        string bvh = File.ReadAllText(Write("a.bvh"));

        Assert.Equal(3, bvh.Split("CHANNELS 6").Length - 1);
        Assert.Equal(
            [Id, "left_wrist", "right_wrist"],
            model.LogicalAnimations[0].Channels.Where(channel => channel.TargetNodePath == PropertyPath.translation)
                .Select(channel => channel.TargetNode.Name).Order(StringComparer.Ordinal));
        foreach ((RefinedFrame frame, RefinedHand hand) in _frames.SelectMany(f => f.Hands, (f, hand) => (f, hand)))
        {
            RefinedHand first = _frames[0].Hands.Single(other => other.Side == hand.Side);
            Dictionary<string, Matrix4x4> joints = BvhJoints(bvh, (int)frame.Index), start = BvhJoints(bvh, 0);
            for (int k = 0; k < 21; k++)
            {
                // The turn since the first frame does not depend on a format's own axes for a joint.
                Quaternion solved = hand.Rotations![k] * Quaternion.Conjugate(first.Rotations![k]);
                string name = JointNames.Of(hand.Side, k);
                AssertJoint(World(model, name, 0), World(model, name, frame.Time));
                AssertJoint(start[name], joints[name]);

                void AssertJoint(Matrix4x4 before, Matrix4x4 now)
                {
                    Quaternion turn = Quaternion.CreateFromRotationMatrix(now)
                        * Quaternion.Conjugate(Quaternion.CreateFromRotationMatrix(before));
                    Assert.InRange(Rotations.Between(solved, turn).Length(), 0, 1e-3);
                    Assert.True(Near(hand.Keypoints[k], now.Translation), name);
                }
            }
        }
    }

    [Theory]
    [InlineData(0, 0, 1, 1, 3, -2)]
    [InlineData(0, -1, 0, 1, -2, -3)]
    [InlineData(0, 1, 0, 1, 2, 3)]
    public void TheTakesUpBecomesY(float upX, float upY, float upZ, float x, float y, float z)
    {
        (Vector3 up, Vector3 wrist) = (new(upX, upY, upZ), new(x, y, z));
        ModelRoot model = ModelRoot.Load(Write("a.glb", up));
        Dictionary<string, Matrix4x4> bvh = BvhJoints(File.ReadAllText(Write("a.bvh", up)), 0);
        float[] trc = [.. File.ReadAllLines(Write("a.trc", up))[6].Split('\t')[2..^1].Select(Number)];

        Assert.All(
            [World(model, "right_wrist", 0).Translation, World(model, Id, 0).Translation,
                bvh["right_wrist"].Translation, new Vector3(trc) / 1000],
            found => Assert.True(Near(wrist, found), $"{found}"));
        Assert.All(
            [World(model, "right_index_tip", 0).M42, bvh["right_index_tip"].M42, trc[3 * 8 + 1] / 1000],
            height => Assert.Equal(Vector3.Dot(up, _frames[0].Hands[0].Keypoints[8]), height, 5e-5f));
    }

    [Fact]
    public void TheAngleTablesAreInDegrees()
    {
        string[] mot = File.ReadAllLines(Write("a.mot"));
        Dictionary<string, string>[] rows = Rows(mot[6..], '\t'), csv = Rows(File.ReadAllLines(Write("a.angles.csv")));

        Assert.Equal(["Coordinates", "version=1", "nRows=6", "nColumns=43", "inDegrees=yes", "endheader"], mot[..6]);
        Assert.Equal((6, 43, "time"), (rows.Length, rows[0].Count, rows[0].Keys.First()));
        foreach ((RefinedFrame frame, Dictionary<string, string> row, var same) in _frames.Zip(rows, csv))
        {
            Assert.Equal(frame.Time, Number(row["time"]), 1e-6);
            Assert.Equal(10 * frame.Index, Number(row["right_index_pip_flexion"]), 0.01);
            Assert.Equal(frame.Index == 4 ? "NaN" : row["right_ring_mcp_abduction"], row["left_ring_mcp_abduction"]);
            Assert.Equal(row.Values.Select(cell => cell.Replace("NaN", "")), same.Values.Skip(1));
            Assert.Equal(row.Keys.Skip(1).Select(name => name + "_deg"), same.Keys.Skip(2));
        }
    }

    [Fact]
    public void TheCsvHasTheResultsAndStillReadsBack()
    {
        string path = Write("a.csv");
        Dictionary<string, string>[] rows = Rows(File.ReadAllLines(path));
        string Column(string name) => string.Join('|', rows.Select(row => row[name]));

        Assert.Equal("0.008|0.008|0.008|0.008||0.008", Column("left_index_tip_uncertainty"));
        Assert.Equal("0|1|0|0|0|0", Column("right_thumb_cmc_inferred"));
        Assert.Equal("0|0|0|1|0|0", Column($"object:{Id}_inferred"));
        Assert.Equal("||thumb palm|||", Column($"object:{Id}_right_contacts"));
        Assert.Equal(("||grasp|||", "|||||"), (Column($"object:{Id}_left_event"), Column($"object:{Id}_right_event")));
        Assert.Equal(30, Number(rows[3]["right_index_pip_flexion_deg"]), 0.01);

        Import import = new(path, ImportOptions.None);
        foreach ((RefinedFrame ours, InputFrame back) in _frames.Zip([.. import.Frames().Select(row => row.Frame)]))
        {
            Assert.Equal(
                ours.Hands.SelectMany(hand => hand.Keypoints).Cast<Vector3?>(),
                back.Hands.SelectMany(hand => hand.Keypoints),
                Near);
            Assert.Equal((Math.Round(ours.Time, 6), Id), (back.Time, Assert.Single(back.Objects).Id));
        }

        Assert.Empty(import.Warnings);
    }

    [Fact]
    public void TheGlbKeepsTheResultsInItsAnimationsExtras()
    {
        JsonArray frames = ModelRoot.Load(Write("a.glb")).LogicalAnimations[0].Extras["frames"]!.AsArray();

        Assert.Equal(_frames.Length, frames.Count);
        Assert.Equal(2 / 30f, (float)frames[2]!["t"]!);
        Assert.Equal("[1]", frames[1]!["hands"]![0]!["inferred"]!.ToJsonString());
        Assert.Equal(0.008f, (float)frames[1]!["hands"]![1]!["uncertainty"]![8]!);
        Assert.Equal("palm", (string?)frames[2]!["hands"]![0]!["contacts"]![0]!["parts"]![1]);
        Assert.Equal("grasp", (string?)frames[2]!["events"]![0]!["kind"]);
        Assert.True((bool)frames[3]!["objects"]![0]!["inferred"]!);
    }

    [Fact]
    public void ATakeWithNoPoseGivesJointsButNoAngles()
    {
        foreach (RefinedHand hand in _frames.SelectMany(frame => frame.Hands))
        {
            (hand.Rotations, hand.Angles, hand.Skeleton, hand.Uncertainty) = (null, null, null, null);
        }

        Matrix4x4 tip = BvhJoints(File.ReadAllText(Write("a.bvh")), 5)["left_ring_tip"];
        Assert.True(Near(_frames[5].Hands[1].Keypoints[16], tip.Translation));
        Assert.Contains("refine the take", Assert.Throws<InputException>(() => Write("a.mot")).Message);
    }

    [Fact]
    public void TheFramesAndNotTheManifestSayWhetherATakeIsRefined()
    {
        string expected = File.ReadAllText(Write("a.mot"));
        _scratch.Put("take/take.json", """{"fps": 30}""");
        Assert.Equal(expected, File.ReadAllText(ExportAgain("b.mot", Vector3.UnitY)));

        _scratch.Put("take/take.json", """{"fps": 30, "refined": true}""");
        File.AppendAllText(_scratch.At("take/frames.jsonl"), """{"t": 9}""");
        Assert.EndsWith(
            ":7: index: missing", Assert.Throws<InputException>(() => ExportAgain("c.csv", Vector3.UnitY)).Message);

        _scratch.Put("take/frames.jsonl", """{"t": 9}""");
        Assert.Equal("frame,time\n0,9\n", File.ReadAllText(ExportAgain("c.csv", Vector3.UnitY)));
    }

    /// <summary>Hands whose joints twist as well as swing, which their keypoints alone would not show.</summary>
    private static RefinedFrame Frame(int i)
    {
        Random random = new(i);
        HandPose pose = new() { Wrist = new(new Vector3(1, 2, 3 + 0.01f * i), Rotations.Exp(random.InCube(3))) };
        for (int a = 0; a < Anatomy.Angles; a++)
        {
            pose.Angles[a] = float.Lerp(Anatomy.Axes[a].Min, Anatomy.Axes[a].Max, random.NextSingle());
        }

        pose.Angles[7] = float.DegreesToRadians(10 * i);
        PosedHand posed = new(HandShape.Default.Scaled(1.1f), pose);
        RefinedHand Hand(Side side)
        {
            RefinedHand hand = new(side, side == Side.Left ? Scenes.Mirrored(posed.Keypoints) : posed.Keypoints)
            {
                Inferred = 1 << i,
                Uncertainty = [.. Enumerable.Range(0, 21).Select(k => k / 1000f)],
                Contacts = (i, side) == (2, Side.Right) ? [new(Id, [HandPart.Thumb, HandPart.Palm])] : [],
            };
            PublishedPose.Set(hand, posed, pose);
            return hand;
        }

        RefinedHand[] hands = i == 4 ? [Hand(Side.Right)] : [Hand(Side.Right), Hand(Side.Left)];
        return new RefinedFrame(i, i / 30.0, hands, [new(Id, pose.Wrist) { Inferred = i == 3 }])
        {
            Events = i == 2 ? [new(GraspEventKind.Grasp, Side.Left, Id)] : [],
        };
    }

    private static Matrix4x4 World(ModelRoot model, string name, double time) =>
        model.LogicalNodes.Single(node => node.Name == name).GetWorldMatrix(model.LogicalAnimations[0], (float)time);

    private static float Number(string cell) => float.Parse(cell, CultureInfo.InvariantCulture);

    private static Dictionary<string, string>[] Rows(string[] lines, char separator = ',') =>
        [.. lines[1..].Select(line => Cells.Split(lines[0], separator).Zip(line.Split(separator)).ToDictionary())];

    private string Write(string name, Vector3? up = null)
    {
        using (TakeWriter writer = new(TakeManifest.New(30), new Dictionary<string, string>(), _scratch.At("take"), []))
        {
            Array.ForEach(_frames, writer.Write);
            writer.Commit();
        }

        return ExportAgain(name, up ?? Vector3.UnitY);
    }

    private string ExportAgain(string name, Vector3 up) => Export.Write(
        new ExportSource(new TakeReader(_scratch.At("take")), _ => { }, default) { Up = up },
        _scratch.At(name),
        RefinerModels.Shipped);
}
