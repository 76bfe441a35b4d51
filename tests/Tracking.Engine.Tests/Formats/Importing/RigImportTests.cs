using System.Numerics;
using System.Text;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Tests.Cameras;
using Tracking.Formats;
using Tracking.Formats.Calibrations;
using Tracking.Formats.Importing;
using Tracking.Formats.Takes;
using static Tracking.Engine.Tests.Formats.Importing.Dialects;

namespace Tracking.Engine.Tests.Formats.Importing;

public sealed class RigImportTests : IDisposable
{
    private static readonly View[][] Film = new SimulatedRig { Frames = 5 }.Film();
    private static readonly int[] Cameras = [0, 1, 2, 3];

    private readonly Scratch _scratch = new(), _taken = new();
    private int _takes;

    public static TheoryData<string> Calibrations => ["anipose", "caliscope", "easymocap"];

    public void Dispose()
    {
        _scratch.Dispose();
        _taken.Dispose();
    }

    // The pixel and the matrix are OpenCV 4.6's.
    [Theory]
    [InlineData("[0.3, -0.5, 0.2]")]
    [InlineData(
        "[[0.8595339, -0.2602267, -0.4398676], [0.114917, 0.9370324, -0.3297943], [0.4979915, 0.2329212, 0.8353156]]")]
    public void ExtrinsicsMeanWhatTheyDoInOpenCv(string rotation)
    {
        const string Lens = "matrix = [[900, 0, 640], [0, 880, 350], [0, 0, 1]]\ndistortions = [-0.3, 0.1]\n";
        Sensor camera = CalibrationFiles.Parse(
            $"[a]\n{Lens}rotation = {rotation}\ntranslation = [0.1, 0.2, 0.9]\n"
            + $"[b]\n{Lens}rotation = [0, 0, 0]\ntranslation = [0, 0, 0]",
            "c").Sensors[0];
        Vector2 pixel = camera.Lens!.Project(camera.Pose.ToLocal(new(0.05f, -0.02f, 0.1f)))!.Value;
        Assert.InRange(Vector2.Distance(pixel, new(732.4717f, 483.6588f)), 0, 0.002);
    }

    [Fact]
    public void DeepLabCutWithAniposeInMillimetres()
    {
        _scratch.Put("calibration/calibration.toml", Calibration("anipose"));
        foreach (int c in Cameras)
        {
            _scratch.Put(
                $"pose-2d/2020-01-02-cam{"ABCD"[c]}DLC_resnet50_1.csv",
                $"scorer{Join("", Enumerable.Range(0, 63), _ => ",net")}\n"
                + $"bodyparts{Join("", Enumerable.Range(0, 63), i => $",{i / 3}")}\n"
                + $"coords{Join("", Enumerable.Range(0, 21), _ => ",x,y,likelihood")}\n"
                + Join("\n", Film.Index(), f => $"{f.Index},{Pixels(f.Item[c], ",", ",0.9")}"));
        }

        // DeepLabCut saves the same predictions as HDF5 too.
        _scratch.Put("pose-2d/2020-01-02-camADLC_resnet50_1.h5", [0x89, .. "HDF"u8]);
        Assert.Contains("DeepLabCut CSV of 4 cameras with calibration.toml", AssertIsTheHand("pose-2d").Summary);
    }

    [Fact]
    public void OpenPoseWithOpenCvYamlAndABystander()
    {
        _scratch.Put("rig.yml", Calibration("easymocap"));
        foreach ((int f, View view) in Film.SelectMany((views, f) => views.Select(view => (f, view))))
        {
            _scratch.Put(
                $"view_0{view.Sensor}/clip_{f:D12}_keypoints.json",
                """{"people":[{"hand_left_keypoints_2d":[]},"""
                + $$"""{"hand_right_keypoints_2d":[{{Pixels(view, ",", ",0.8")}}]}]}""");
        }

        AssertIsTheHand("");
    }

    [Fact]
    public void Pose2SimWithAWholeBodyInOneList()
    {
        _scratch.Put("calibration/Calib.toml", Calibration("anipose"));
        foreach ((int f, View view) in Film.SelectMany((views, f) => views.Select(view => (f, view))))
        {
            _scratch.Put(
                $"pose/cam{"ABCD"[view.Sensor]}_json/take_{f:D6}.json",
                $"{{\"people\":[{{\"pose_keypoints_2d\":[{Join("", new int[91], _ => "7,8,0.9,")}"
                + $"{Join("", new int[63], _ => "NaN,")}{Pixels(view, ",", ",0.8")}],"
                + $"\"hand_left_keypoints_2d\":[]}}]}}");
        }

        AssertIsTheHand("pose");
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void AllCamerasInOneArray(int values)
    {
        _scratch.Put("calibration.toml", Calibration("anipose"));
        byte[] Array(int[] cameras) => Npy(
            "<f4",
            $"{cameras.Length}, {Film.Length}, 21, {values}",
            cameras.SelectMany(c => Film.SelectMany(views => views[c].Frame.Hands[0].Keypoints))
                .SelectMany(p => new[] { p!.Value.X, p.Value.Y, 0.9f }[..values]).SelectMany(BitConverter.GetBytes));
        _scratch.Put("views.npy", Array(Cameras));
        AssertIsTheHand("views.npy");

        _scratch.Put("views.npy", Array(Cameras[1..]));
        Assert.Contains("the array has 3", Assert.Throws<InputException>(() => AssertIsTheHand("views.npy")).Message);
    }

    [Fact]
    public void CaliscopeWithACameraThatIsIgnored()
    {
        _scratch.Put(
            "config.toml", Encoding.Latin1.GetBytes(Calibration("caliscope") + "\nignore = true # d\u00e9j\u00e0"));
        _scratch.Put(
            "xy.csv", "sync_index,port,frame_index,frame_time,point_id,img_loc_x,img_loc_y,obj_loc_x,obj_loc_y\n"
            + Join("\n", Film.SelectMany((views, f) => views.Select(view => (f, view))), shot =>
                Join("\n", shot.view.Frame.Hands[0].Keypoints.Index(), k =>
                    $"{shot.f},{shot.view.Sensor},0,{900 + shot.view.Frame.Time},"
                    + $"{100 + k.Index},{k.Item!.Value.X},{k.Item.Value.Y},,")));
        Assert.Equal(
            ["\"3\" matches no camera of the calibration, and is left out"], AssertIsTheHand("xy.csv").Warnings);
    }

    [Fact]
    public void HandPose3dFromEitherCamerasFile()
    {
        foreach (int c in Cameras[..2])
        {
            _scratch.Put($"camera_parameters/c{c}.dat", $"intrinsic:\n{Matrix(" ")}\ndistortion:\n{Distortion(" ")}\n");
            _scratch.Put(
                $"camera_parameters/rot_trans_c{c}.dat", $"R:\n{Rotation(c, " ")}\nT:\n{Translation(c, "\n", 100)}");
            _scratch.Put($"kpts_cam{c}.dat", Join("\n", Film, views => Pixels(views[c], " ", "")));
        }

        AssertIsTheHand("kpts_cam1.dat");
        File.Delete(_scratch.At("camera_parameters/c0.dat"));
        Assert.Contains("at least two cameras", Assert.Throws<InputException>(() => AssertIsTheHand("")).Message);
    }

    [Theory]
    [InlineData(2, 1, 4 / 30.0, 0, "+133 ms")]
    [InlineData(2, 1, -1.525, 0, "-152")]
    [InlineData(4, 0, -0.3, 0, "-300 ms")]
    [InlineData(2, 1, 0.1, 0.02, "drifts")]
    public void ACameraThatStartsAtAnotherTimeIsRestamped(
        int cameras, int wrong, double offset, double drift, string warning)
    {
        SimulatedRig scene = new()
        {
            Frames = 150,
            Noise = 0.5f,
            ClockError = (camera, time) => camera == wrong ? offset + drift * time : 0,
        };
        Import import = ImportArrays(scene.Film(), cameras);
        InputFrame[] frames = [.. import.Frames().Select(reading => reading.Frame)];

        Assert.Equal(scene.Frames, frames.Length);
        Assert.InRange(SimulatedRig.Error(frames.Where(frame => frame.Views.Count == cameras)), 0, 2);
        Assert.Contains($"timing of camera \"{"ABCD"[wrong]}\"", Assert.Single(import.Warnings));
        Assert.Contains(warning, import.Warnings.Single());
    }

    [Theory]
    [InlineData(0, 0.2)]
    [InlineData(1, 0.2)]
    [InlineData(2, 0)]
    public void TimesAreKeptIfTheHandIsStillOrRepeatsItselfOrTheyAreRight(int motion, double offset)
    {
        Func<double, double>[] motions = [_ => 0, time => 0.1 * Math.Sin(2 * Math.Tau * time), time => time];
        SimulatedRig scene = new()
        {
            Frames = 90,
            Noise = 2,
            Progress = motions[motion],
            ClockError = (camera, _) => camera * offset,
        };
        Import import = ImportArrays(scene.Film(), 2);
        SensorView[] first = [.. import.Frames().First().Frame.Views];

        Assert.Equal([0, 0], first.Select(view => view.Time));
        Assert.Equal(scene.Film()[0][1].Frame.Hands[0].Keypoints, first[1].Hands[0].Keypoints);
        Assert.DoesNotContain(import.Warnings, warning => warning.Contains("times were moved"));
        Assert.Equal(motion == 1, import.Warnings.Any(warning => warning.Contains("timing of camera \"A\" and")));
    }

    [Theory]
    [InlineData(7, "others")]
    [InlineData(27, "looks wrong")]
    public void ACalibrationIsCorrectedFromTheFirstFrameAndKeptInTheTake(float pixels, string warningEnd)
    {
        View[][] film = new SimulatedRig { Frames = 90, Noise = 1 }.Film();
        double ideal = SimulatedRig.Error(SimulatedRig.Fuse(film[..15].SelectMany(views => views[..3])));
        foreach (Vector3?[] seen in film.Select(views => views[2].Frame.Hands[0].Keypoints))
        {
            Array.ConvertAll(seen, pixel => pixel + new Vector3(0, pixels, 0)).CopyTo(seen, 0);
        }

        Import import = ImportArrays(film, 3);
        import.WriteTo(_taken.At("take"), _ => { });
        TakeReader take = new(_taken.At("take"));
        RigFuser again = new(take.Manifest.Rig!);

        Assert.InRange(SimulatedRig.Error(take.Frames().Take(15)), 0, 1.2 * ideal);
        Assert.InRange(SimulatedRig.Error(take.Frames(withViews: true).Take(15).Select(again.Fuse)), 0, 1.2 * ideal);
        Assert.Matches($"^camera \"C\" was turned by .*{warningEnd}$", Assert.Single(import.Warnings));
    }

    [Fact]
    public void TrackersWithTheirOwnPoses()
    {
        string path = _scratch.Put("rig.toml", Join("\n", Cameras[..2], c =>
            $"[leap{c}]\ntracker = true\n"
            + $"rotation = [{Rotation(c, ",")}]\ntranslation = [{Translation(c, ",", 1000)}]"));
        foreach (int c in Cameras[..2])
        {
            _scratch.Put($"leap{c}.txt", Join("\n", Film, views => Join(
                " ",
                SimulatedRig.Truth(Side.Right, views[0].Frame.Time)
                    .Select(p => 1000 * SimulatedRig.Rig.Sensors[c].Pose.ToLocal(p)),
                p => $"{p.X} {p.Y} {p.Z}")));
        }

        AssertIsTheHand("", new() { Calibration = path });
    }

    [Fact]
    public void TheStereoSamplesRectifyingRotationsAreNotPoses()
    {
        _scratch.Put("intrinsics.yml", "%YAML:1.0\n---\n"
            + Join("", "12", n => Yaml($"M{n}", Matrix(", ")) + Yaml($"D{n}", "0.")));
        _scratch.Put(
            "extrinsics.yml", Yaml("R", Rotation(1, ", ")) + Yaml("T", Translation(1, ", ")) + Yaml("R1", "1, 0, 0"));
        Rig rig = CalibrationFiles.Read(_scratch.Root);
        Assert.Equal(RigidPose.Identity, rig.Sensors[0].Pose);
        Assert.InRange(
            Vector3.Distance(SimulatedRig.Rig.Sensors[1].Pose.Position, rig.Sensors[1].Pose.Position), 0, 1e-5);
    }

    [Theory]
    [InlineData("matrix = [", "matrix = [[", "c:")]
    [InlineData("matrix = [900,0,640", "matrix = [900,0", "c: camera \"A\": matrix: expected 9 numbers, found 8")]
    [InlineData("rotation = [", "rotation = [1,", "c: camera \"A\": rotation: expected a Rodrigues vector")]
    [InlineData("\"B\"", "\"A\"", "c: camera \"A\": another camera has the same name")]
    [InlineData("matrix", "lens", "c: no cameras")]
    public void FaultsOfACalibrationAreNamed(string part, string replacement, string message) => Assert.StartsWith(
        message,
        Assert.Throws<InputException>(() =>
            CalibrationFiles.Parse(Calibration("anipose").Replace(part, replacement), "c")).Message);

    [Theory]
    [MemberData(nameof(Calibrations))]
    public void DamagedCalibrationsAreReadOrRefused(string tool) => Mutations.AreReadOrRefused(
        Encoding.UTF8.GetBytes(Calibration(tool)), bytes =>
            CalibrationFiles.Parse(Encoding.UTF8.GetString(bytes), "c"));

    [Theory]
    [InlineData("a = ", "[")]
    [InlineData("a = ", "{b=")]
    [InlineData("", "a.")]
    [InlineData("%YAML:1.0\na: ", "[")]
    public void DeepNestingIsRefused(string start, string step) => Assert.Throws<InputException>(
        () => CalibrationFiles.Parse(start + string.Concat(Enumerable.Repeat(step, 30_000)) + "a = 1", "c"));

    private static string Calibration(string tool) => tool switch
    {
        "anipose" => Join("\n", Cameras, c => $"[cam_{c}]\nname = \"{"ABCD"[c]}\"\nmatrix = [{Matrix(",")}]\n"
            + $"distortions = [{Distortion(",")}]\nrotation = [{Rodrigues(c)}]\n"
            + $"translation = [{Translation(c, ",", 1000)}]")
            + "\n[metadata]\nerror = 0.1",
        "caliscope" => Join("\n", Cameras, c => $"[cameras.{c}]\ncam_id = {c}\nmatrix = [{Matrix(",")}]\n"
            + $"distortions = [{Distortion(",")}]\nrotation = [{Rotation(c, ",")}]\n"
            + $"translation = [{Translation(c, ",")}]"),
        _ => $"%YAML:1.0\n---\nnames:\n{Join("", Cameras, c => $"  - \"0{c}\"\n")}" + Join("", Cameras, c =>
            Yaml($"K_0{c}", Matrix(", ")) + Yaml($"dist_0{c}", Distortion(", ")) + Yaml($"R_0{c}", Rodrigues(c))
            + Yaml($"T_0{c}", Translation(c, ", "))),
    };

    private static string Yaml(string key, string data) =>
        $"{key}: !!opencv-matrix\n   rows: 3\n   cols: 3\n   dt: d\n   data: [ {data} ]\n";

    private static string Matrix(string separator) => string.Join(separator, SimulatedRig.Lens.Matrix);

    private static string Distortion(string separator) => string.Join(separator, SimulatedRig.Lens.Distortion);

    private static RigidPose Extrinsics(int camera) => SimulatedRig.Rig.Sensors[camera].Pose.Inverse();

    private static string Text(Vector3 v, string separator) => string.Join(separator, v.X, v.Y, v.Z);

    private static string Rodrigues(int camera) => Text(Rotations.Log(Extrinsics(camera).Rotation), ", ");

    private static string Rotation(int camera, string separator) => Join(
        separator, [Vector3.UnitX, Vector3.UnitY, Vector3.UnitZ], a =>
            Text(Extrinsics(camera).Inverse().Rotate(a), separator));

    private static string Translation(int camera, string separator, float scale = 1) =>
        Text(scale * Extrinsics(camera).Position, separator);

    private static string Pixels(View view, string separator, string after) =>
        Join(separator, view.Frame.Hands[0].Keypoints, p => $"{p!.Value.X}{separator}{p.Value.Y}{after}");

    private Import ImportArrays(View[][] film, int cameras)
    {
        _scratch.Put("calibration.toml", Calibration("anipose"));
        foreach (int c in Cameras[..cameras])
        {
            _scratch.Put($"cam{"ABCD"[c]}.npy", Npy(
                "<f4",
                $"{film.Length}, 21, 2",
                film.SelectMany(views => views[c].Frame.Hands[0].Keypoints)
                    .SelectMany(p => new[] { p!.Value.X, p.Value.Y }).SelectMany(BitConverter.GetBytes)));
        }

        return new Import(_scratch.Root, ImportOptions.None);
    }

    private Import AssertIsTheHand(string name, ImportOptions? options = null)
    {
        Import import = new(_scratch.At(name), options ?? ImportOptions.None);
        InputFrame[] frames = [.. import.Frames().Select(reading => reading.Frame)];
        Assert.Equal(Film.Length, frames.Count(frame => frame.Hands is [{ Side: Side.Right }]));
        Assert.InRange(SimulatedRig.Error(frames), 0, 0.02);

        // The take's views alone must give the engine the same hand.
        string folder = _taken.At($"take-{++_takes}");
        import.WriteTo(folder, _ => { });
        TakeReader take = new(folder);
        IEnumerable<InputFrame> viewsAlone = take.Frames(withViews: true).Select(frame => frame with { Hands = [] });
        InputFrame[] triangulated =
            [.. Refiner.Refine(viewsAlone, options: new() { Rig = take.Manifest.Rig }).Select(frame => frame.Input!)];
        Assert.Equal(frames.Select(frame => frame.Time), triangulated.Select(frame => frame.Time));
        Assert.InRange(SimulatedRig.Error(triangulated), 0, 0.03);
        return import;
    }
}
