using System.CommandLine;
using Tracking.Authoring.KeyPoses;
using Tracking.Formats;
using Tracking.Formats.KeyPoses;
using Tracking.Formats.Takes;
using static Tracking.Authoring.KeyPoses.KeyPoseFinder;

namespace Tracking.Cli.Authoring;

/// <summary><c>tracking keyposes</c>: a take's key poses, as a file to edit.</summary>
internal static class KeyPosesCommand
{
    public static Option<float> BandwidthOption() => new("--bandwidth")
    {
        Description = $"From {MinBandwidth} to {MaxBandwidth}. More gives fewer key poses, and a looser likeness.",
        HelpName = "B",
        DefaultValueFactory = _ => DefaultBandwidth,
    };

    public static float Checked(float bandwidth) => bandwidth is >= MinBandwidth and <= MaxBandwidth
        ? bandwidth
        : throw new InputException($"--bandwidth must be from {MinBandwidth} to {MaxBandwidth}");

    public static Command Create()
    {
        Argument<string> input = new("TAKE") { Description = "A take, raw or refined." };
        Option<float> bandwidth = BandwidthOption();
        Option<string> output = new("--output", "-o")
        {
            Description = $"The file to write. By default, <take>{KeyPoseFile.Extension} in the current folder.",
            HelpName = "FILE",
        };
        Option<bool> relative = new("--relative")
        {
            Description = "Place a hand that holds an object in that object's frame, so that it moves with it.",
        };
        Command command =
            new("keyposes", "Reduce a take to key poses, for `animate`.") { input, bandwidth, relative, output };
        command.SetAction((parse, cancellation) =>
        {
            float width = Checked(parse.GetValue(bandwidth));
            LoadedTake take = LoadedTake.Read(parse.GetRequiredValue(input), cancellation);
            string path = parse.GetValue(output) ?? take.Reader.Name + KeyPoseFile.Extension;
            if (parse.GetValue(output) is null && Path.Exists(path))
            {
                throw new InputException(path, "exists, and may have been edited; name it with --output to replace it");
            }

            int keys = Write(take, width, parse.GetValue(relative), path, cancellation);
            parse.InvocationConfiguration.Output.WriteLine(
                $"Wrote {Terminal.Count(keys, "key pose")} of {Terminal.Count(take.Frames.Length, "frame")} "
                + $"to {Terminal.OneLine(path)}");
            return Task.CompletedTask;
        });
        return command;
    }

    /// <summary>Returns how many key poses there are.</summary>
    public static int Write(
        LoadedTake take, float bandwidth, bool relative, string path, CancellationToken cancellation)
    {
        TakeReader reader = take.Reader;
        string[] own =
            [Path.Join(reader.Folder, TakeManifest.FileName), Path.Join(reader.Folder, TakeReader.FramesFile)];
        int count = 0;
        StagedFile.Write(path, [.. own, .. reader.MeshPaths.Values], stream =>
        {
            Performance keys = KeyPoseFinder.Find(take.Perform(cancellation), bandwidth);
            keys = relative ? new Animator(take.Meshes).Anchored(keys) : keys;
            double fps = Math.Clamp(reader.Fps, KeyPoseFile.MinFps, KeyPoseFile.MaxFps);
            KeyPoseWriter.Write(stream, path, new(fps, reader.MeshPaths, keys));
            count = keys.FrameCount;
        });
        return count;
    }
}
