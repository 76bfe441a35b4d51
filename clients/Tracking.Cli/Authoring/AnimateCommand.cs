using System.CommandLine;
using Tracking.Authoring;
using Tracking.Authoring.KeyPoses;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Skins;
using Tracking.Formats;
using Tracking.Formats.KeyPoses;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;

namespace Tracking.Cli.Authoring;

/// <summary><c>tracking animate</c>: a take that passes through key poses.</summary>
internal static class AnimateCommand
{
    private const int MaxWarnings = 5;

    public static Command Create()
    {
        Argument<string[]> files = new("KEYPOSES")
        {
            Description = "Files from `tracking keyposes`. Several play one after another.",
            Arity = ArgumentArity.OneOrMore,
        };
        Option<double?> rate = new("--fps")
        {
            Description = "Frames a second. By default, the first file's.",
            HelpName = "N",
        };
        Command command = new("animate", "Make a take of key poses.") { files, rate };
        AuthoredOutput output = new(command, "<file>-animated");
        command.SetAction((parse, cancellation) =>
        {
            string[] paths = parse.GetRequiredValue(files);
            KeyPoseFile file = KeyPoseReader.Read(paths);
            file = file with { Fps = parse.GetValue(rate) ?? file.Fps };
            Dictionary<string, ObjectMesh> meshes = ObjectMeshes.Read(file.MeshPaths);
            HandProfile? profile = output.Profile(parse);
            file = file with { Keys = Recasting.Apply(file.Keys, profile, meshes, cancellation) };
            string name = Path.GetFileNameWithoutExtension(paths[0]).Replace(".keyposes", "", StringComparison.Ordinal);
            string folder = output.Folder(parse, $"{name}-animated");
            using TakeWriter writer = new(TakeManifest.New(file.Fps), file.MeshPaths, folder, []);

            Performance motion = Animate(file, meshes, cancellation);
            foreach (string id in file.Keys.ObjectIds.Except(meshes.Keys).Take(MaxWarnings))
            {
                parse.InvocationConfiguration.Error.WriteLine(
                    $"tracking: warning: {InputException.Quote(id)} has no mesh, so hands are not kept clear of it");
            }

            AnimationCheck check = new(file.Keys, motion, file.Fps);
            output.Write(
                parse,
                writer,
                profile,
                motion.FrameCount,
                surface => motion.Publish(meshes, surface).Select(check.Watch),
                cancellation);
            Warn(parse.InvocationConfiguration.Error, file, [.. check.Faults]);
            parse.InvocationConfiguration.Output.WriteLine(
                $"Animated {Terminal.Count(motion.FrameCount, "frame")} into {Terminal.OneLine(folder)}");
            return Task.CompletedTask;
        });
        return command;
    }

    public static Performance Animate(
        KeyPoseFile file, Dictionary<string, ObjectMesh> meshes, CancellationToken cancellation) =>
        file.Fps is not (>= KeyPoseFile.MinFps and <= KeyPoseFile.MaxFps)
            ? throw new InputException($"--fps must be from {KeyPoseFile.MinFps} to {KeyPoseFile.MaxFps}")
        : Animator.FramesOf(file.Keys, file.Fps)[^1] + 1 is > Performance.MaxFrames and var frames
            ? throw new InputException(
                $"the key poses span {frames:N0} frames, and at most {Performance.MaxFrames:N0} are animated at once")
        : new Animator(meshes).Animate(KeyClearance.Apply(file.Keys, meshes, cancellation), file.Fps, cancellation);

    private static void Warn(TextWriter error, KeyPoseFile file, KeyFault[] faults)
    {
        foreach (KeyFault fault in faults.OrderByDescending(f => f.Distance).Take(MaxWarnings).OrderBy(f => f.Key))
        {
            string key = $"key {fault.Key + 1} ({Terminal.OneLine(file.Origins[fault.Key])})";
            string hand = fault.Side == Side.Left ? "the left hand" : "the right hand";
            string far = $"{1000 * fault.Distance:F0} mm";
            error.WriteLine("tracking: warning: " + fault.Kind switch
            {
                KeyFaultKind.Miss => $"{key} is not reached: something is in the way, and {hand} stops {far} from it",
                KeyFaultKind.Jump => $"{hand} jumps {far} on its way to {key}; add a key before it",
                _ => $"{key} moves a held object by {far} and leaves {hand} behind; to carry it, place it \"on\" the "
                    + "object, as `tracking keyposes --relative` does",
            });
        }

        if (faults.Length > MaxWarnings)
        {
            error.WriteLine($"tracking: warning: and {faults.Length - MaxWarnings} smaller faults at keys");
        }
    }
}
