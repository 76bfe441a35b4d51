using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Formats;
using Tracking.Formats.Importing;
using Tracking.Formats.Joints;
using static Tracking.Engine.Tests.Formats.Importing.ImportChecks;

namespace Tracking.Engine.Tests.Formats.Importing;

/// <summary>Files that could be read as a wrong hand, or at wrong times, with no sign of it.</summary>
public sealed class MisreadTests : IDisposable
{
    private const string Digits = "Thumb Index Middle Ring Little";

    private static readonly string RightHeader = Header(PlainNames("right_"));

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("a.csv")]
    [InlineData("a.jsonl")]
    public void ConfidencesAreUnsetOnlyIfNoneIsAboveZero(string name)
    {
        string Write(Func<int, int> score) => _scratch.Put(name, name == "a.csv"
            ? Lines(
                $"{RightHeader},{string.Join(',', PlainNames("right_").Select(joint => $"{joint}_confidence"))}",
                f => $"{Cells(Hand(f))},{string.Join(',', InOrder.Select(_ => score(f)))}")
            : Lines("", f => $$"""{"side": "right", "keypoints": [{{Cells(Hand(f))}}], "confidence": """
                + $"[{string.Join(',', InOrder.Select(_ => score(f)))}]}}"));

        AssertIsTheHand(Write(_ => 0));
        Assert.Equal(
            Enumerable.Range(0, FrameCount).Select(f => f < 3 ? 0 : 1),
            new Import(Write(f => f < 3 ? 0 : 1), ImportOptions.None).Frames().Select(read => read.Frame.Hands.Count));
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(true, 1000)]
    [InlineData(false, 1)]
    public void TwoHandsCentredOnThemselvesAreWarnedOf(bool centred, float scale)
    {
        string Row(Vector3[] hand) => Cells(hand.Select(point => scale * (centred ? point - hand[9] : point)));
        string text = Lines(
            $"{RightHeader},{Header(PlainNames("left_"))}", f => $"{Row(Hand(f))},{Row(Hand(f, Side.Left))}");

        Assert.Equal(centred, WarningsOf(_scratch.Put("a.csv", text)).Any(line => line.Contains("centred on itself")));
    }

    [Theory]
    [InlineData("R_Hand_WristRoot", "R_Hand_{d}{j}", "Thumb Index Middle Ring Pinky", "1 2 3 Tip", "1 2 3 Tip")]
    [InlineData("RightHand", "Right{d}{j}", Digits, "Proximal Medial Distal Tip", "Proximal Medial Distal Tip")]
    [InlineData("mixamorig:RightHand", "mixamorig:RightHand{d}{j}", Digits, "1 2 3 3_end", "1 2 3 3_end")]
    [InlineData("Ann_RHand", "Ann_R{d}{j}", Digits, "1 2 3 4", "1 2 3 4")]
    [InlineData("wrist_r", "finger_{d}_{j}_r", Digits, "0 1 2 end", "0 1 2 end")]
    [InlineData("RightCarpus", "Right{d}{j}", "First Second Third Fourth Fifth", "MC PP DP DP_end", "PP MP DP DP_end")]
    [InlineData(
        "RightHand", "RightFinger{d}{j}", "1 2 3 4 5", "Metacarpal Proximal Distal Tip", "Proximal Medial Distal Tip")]
    [InlineData("wrist", "right_{d}_{j}", Digits, "mcp pip dip tip", "mcp pip dip tip")]
    [InlineData(
        "rightWrist", "right{d}Finger{j}", Digits, "Knuckle IntermediateBase IntermediateTip Tip",
        "Knuckle IntermediateBase IntermediateTip Tip")]
    public void EachToolsNamesAreReadInAnyCaseAndItsAxesAreChecked(
        string wrist, string format, string digits, string thumb, string finger)
    {
        string text = Lines(Header(Names(wrist, format, digits, thumb, finger)), f => Cells(Hand(f).Select(InUnity)));
        Assert.All([text, text.ToUpperInvariant(), text.ToLowerInvariant()], saved =>
            Assert.Empty(AssertIsTheHand(_scratch.Put("a.csv", saved))));
    }

    [Theory]
    [InlineData(0, "right_wristbone_centre")]
    [InlineData(6, "right_index_bend")]
    public void AnUnknownJointIsReportedAndTheAxesAreStillChecked(int keypoint, string name)
    {
        string[] names = PlainNames("right_");
        names[keypoint] = name;
        Import import = new(Put(Header(names), f => Cells(Hand(f).Select(InUnity))), ImportOptions.None);
        Assert.InRange((import.Frames().First().Frame.Hands[0].Keypoints[8] - Hand(0)[8])!.Value.Length(), 0, 1e-5);
        Assert.Matches($"{name}.*--joints", Assert.Single(import.Warnings));
    }

    [Fact]
    public void AMarkerOnTheBackOfTheHandIsNotItsWrist()
    {
        string[] names = ["hand_left", "hand_right", "index_middle", "index_tip"];
        string path = Put(Header(names), f => Cells(Hand(f)[5..9]));
        Import import = new(path, new() { Side = SideChoice.Right, Unit = 1 });
        Assert.Null(Assert.Single(import.Frames().First().Frame.Hands).Keypoints[0]);
        Assert.Empty(import.Warnings);
    }

    [Fact]
    public void AGivenSideIsCheckedAgainstTheShape()
    {
        string mirrored = Put(Header(PlainNames("")), f => Cells(Hand(f).Select(InUnity)));
        ImportOptions right = new() { Side = SideChoice.Right };
        Assert.Contains("--mirror none", Assert.Single(AssertIsTheHand(mirrored, right)));
        Assert.Empty(AssertIsTheHand(mirrored, right with { Mirror = MirrorAxis.Z }));
        Assert.Contains(
            "other hand's shape", Assert.Single(WarningsOf(mirrored, right with { Mirror = MirrorAxis.None })));

        string both = Put(
            $"{RightHeader},{Header(PlainNames("left_"))}",
            f => Cells(Hand(f).Concat(Hand(f, Side.Left)).Select(InUnity)));
        Assert.Empty(AssertIsTheHand(both, new() { Side = SideChoice.Left }, Side.Left));
        Assert.Empty(AssertIsTheHand(both, new() { Side = SideChoice.Keep }, Side.Right, Side.Left));
    }

    [Fact]
    public void AUnitThatMakesNoHandIsReported() => Assert.Contains(
        "--units", Assert.Single(WarningsOf(Put(RightHeader, f => Cells(Hand(f))), new() { Unit = 0.01 })));

    [Theory]
    [InlineData("0 1 5 9 13 17 2 3 4 6 7 8 10 11 12 14 15 16 18 19 20")]
    [InlineData("0 5 6 7 9 10 11 17 18 19 13 14 15 1 2 3 8 12 20 16 4")]
    [InlineData("4 3 2 1 8 7 6 5 12 11 10 9 16 15 14 13 20 19 18 17 0")]
    [InlineData("0 0 1 1 2 3 5 6 7 9 10 11 13 14 15 0 17 18 19 4 8 12 16 20")]
    [InlineData("0 1 2 3 4 0 5 6 7 8 0 9 10 11 12 0 13 14 15 16 0 17 18 19 20 0 0")]
    public void AKnownOrderIsFoundByShape(string order) => AssertIsTheHand(Ordered(order));

    [Theory]
    [InlineData("0 1 2 3 4 5 6 7 8 9 10 11 12 17 18 19 20 13 14 15 16")]
    [InlineData("0 1 2 3 4 9 10 11 12 5 6 7 8 13 14 15 16 17 18 19 20")]
    [InlineData("0 1 2 3 4 5 7 6 8 9 11 10 12 13 15 14 16 17 19 18 20")]
    [InlineData("0 1 5 9 13 17 2 6 10 14 18 3 7 11 15 19 4 8 12 16 20")]
    [InlineData("0 5 6 7 9 10 11 17 18 19 13 14 15 1 2 3 4 8 12 20 16")]
    public void AnUnknownOrderIsRefusedAndAGivenOneIsDoubted(string order)
    {
        Assert.Contains("--joints", Assert.Throws<InputException>(() => WarningsOf(Ordered(order))).Message);
        ImportOptions given = new() { Joints = JointMap.MediaPipe, Unit = 1, Side = SideChoice.Right };
        Assert.Contains(WarningsOf(Ordered(order), given), warning => warning.Contains("--joints"));
    }

    [Theory]
    [InlineData("#VALUE!")]
    [InlineData("#DIV/0!")]
    [InlineData("#NAME?")]
    [InlineData("#N/A")]
    [InlineData("#NV")]
    [InlineData("#\u00a1VALOR!")]
    [InlineData("#####")]
    [InlineData("Err:502")]
    public void ASpreadsheetsErrorIsAMissingValue(string error)
    {
        string path = Put(
            $"{RightHeader}\n# Note: a comment",
            f => f % 5 == 0 ? $"{error},{error},{error},{Cells(Hand(f)[1..])}" : Cells(Hand(f)));
        Assert.Equal(
            Enumerable.Range(0, FrameCount).Select(f => f % 5 == 0 ? null : (Vector3?)Hand(f)[0]),
            new Import(path, ImportOptions.None).Frames().Select(reading => reading.Frame.Hands[0].Keypoints[0]));
    }

    [Fact]
    public void SkippedRowsAreReportedIfTheyLookLikeFrames()
    {
        string empty = new(',', 62);
        Assert.Empty(AssertIsTheHand(Put(RightHeader, f => $"{Cells(Hand(f))}\n{empty}")));
        Assert.StartsWith("line 8:", Assert.Single(WarningsOf(Put(RightHeader, f => f == 5 ? empty : Cells(Hand(f))))));
        Assert.Single(WarningsOf(Put(RightHeader, f => (f == 5 ? "#" : "") + Cells(Hand(f)))));
    }

    [Fact]
    public void ARepeatedSampleIsNeitherAFrameNorAnotherHand()
    {
        string[] names = PlainNames("");
        (string Header, Func<int, string> Row)[] layouts =
        [
            ($"t,{RightHeader}", f => $"{f / 30.0},{Cells(Hand(f))}"),
            ($"t,side,{Header(names)}", f => $"{f / 30.0},right,{Cells(Hand(f))}"),
            ("t,joint,x,y,z", f => Dialects.Join("\n", InOrder, k => $"{f / 30.0},{names[k]},{Cells([Hand(f)[k]])}")),
            ("", f => $"{{\"t\":{f / 30.0},\"right\":[{Cells(Hand(f))}]}}"),
        ];
        Assert.All(layouts, layout => AssertIsTheHand(
            Put(layout.Header, f => string.Join('\n', Enumerable.Repeat(layout.Row(f), f == 4 ? 3 : 1)))));

        string coarse = Put($"t,{RightHeader}", f => $"{f / 4 * 0.1},{Cells(Hand(f))}");
        Assert.Contains("the keypoints differ", Assert.Throws<InputException>(() => WarningsOf(coarse)).Message);
    }

    [Theory]
    [InlineData("frame,cpu_time", null)]
    [InlineData("frame,total_inference_time_ms", 30.0)]
    [InlineData("frame,system_time", null)]
    [InlineData("frame,elapsed_time", 30.0)]
    [InlineData("count,system_time", 30.0)]
    [InlineData("count,processing_time", null)]
    public void SomeOtherClockYieldsToTheRateAndToFrameNumbers(string columns, double? fps)
    {
        string path = Put($"{columns},{RightHeader}", f => $"{f},{f * 0.008},{Cells(Hand(f))}");
        Assert.Empty(AssertIsTheHand(path, new() { Fps = fps }));
    }

    [Theory]
    [InlineData("frame", "elapsed_time_ms")]
    [InlineData("count", "system_time")]
    public void AClockWithAnUnusualNameIsNamed(string first, string clock) => Assert.Contains(
        $"50 fps (from the column \"{clock}\")",
        new Import(Put($"{first},{clock},{RightHeader}", f => $"{f},{f * 20},{Cells(Hand(f))}"), new()).Summary);

    [Fact]
    public void AClockThatJoinsRowsIsKeptWhenTheRateIsGiven()
    {
        string path = Put(
            $"unity_time,side,{Header(PlainNames(""))}",
            f => $"{f / 30.0},right,{Cells(Hand(f))}\n{f / 30.0},left,{Cells(Hand(f, Side.Left))}");
        Assert.Empty(AssertIsTheHand(path, new() { Fps = 30 }, Side.Right, Side.Left));
    }

    [Theory]
    [InlineData(638452305200000000, 333333)]
    [InlineData(133541073200000000, 333333)]
    [InlineData(1709633720000000000, 33333333)]
    public void DatesInTicksAreReadAndARateFarFromThemIsReported(long start, long step)
    {
        string path = Put($"timestamp,{RightHeader}", f => $"{start + f * step},{Cells(Hand(f))}");
        Assert.Empty(AssertIsTheHand(path));
        Assert.Empty(AssertIsTheHand(path, new() { Fps = 25 }));
        Assert.Contains("--fps says 300", Assert.Single(AssertIsTheHand(path, new() { Fps = 300 })));
    }

    [Theory]
    [InlineData(null)]
    [InlineData(1.0)]
    public void FingersThatAreAllUnknownNeedAMap(double? unit)
    {
        string[] names = Names("RightHand", "RightFinger{d}{j}", "0 1 2 3 4", " 1 2 2_end", " 1 2 2_end");
        string path = Put(Header(names), f => Cells(Hand(f)));
        Assert.Matches(
            "no hand's joints.*--joints",
            Assert.Throws<InputException>(() => WarningsOf(path, new() { Unit = unit })).Message);
    }

    [Fact]
    public void AWholeBodyInLeftHandedAxesIsReported()
    {
        string path = _scratch.Put("a.npy", Npy($"{FrameCount}, 133, 3", f => Enumerable.Repeat(Vector3.One, 91)
            .Concat(Hand(f, Side.Left)).Concat(Hand(f)).Select(InUnity).SelectMany(Xyz)));
        Assert.Contains("--mirror z", Assert.Single(WarningsOf(path)));
        Assert.Empty(WarningsOf(path, new() { Mirror = MirrorAxis.None }));
        Assert.Empty(AssertIsTheHand(path, new() { Mirror = MirrorAxis.Z }, Side.Right, Side.Left));
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(45, 0)]
    [InlineData(50, 0)]
    [InlineData(45, 95)]
    public void ABvhThatStartsSeatedKeepsItsHeight(int height, int hips)
    {
        // The hips are the root, or hang under a root that stays on the floor.
        const string Moves = "CHANNELS 3 Xposition Yposition Zposition";
        string path = _scratch.Put("a.bvh", $$"""
            HIERARCHY
            ROOT Reference {
              OFFSET 0 {{95 - hips}} 0
              {{(hips == 0 ? Moves : "")}}
              JOINT RightHandIndex1 {
                OFFSET 0 {{hips}} 0
                {{(hips == 0 ? "" : Moves)}}
              }
            }
            MOTION
            Frames: 1
            Frame Time: 0.04
            1 {{height}} 0
            """);
        InputFrame frame = RecordingFiles.Open(path, ImportOptions.None)[0].Read().First().Frame;
        Assert.Equal(new Vector3(1, height, 0), frame.Hands[0].Keypoints[5]);
    }

    private string Put(string header, Func<int, string> row) =>
        _scratch.Put(Path.GetRandomFileName(), Lines(header, row));

    private string Ordered(string order)
    {
        int[] keypoints = [.. order.Split(' ').Select(int.Parse)];
        return _scratch.Put(
            "a.npy", Npy($"{FrameCount}, {keypoints.Length}, 3", f => keypoints.SelectMany(k => Xyz(Hand(f)[k]))));
    }
}
