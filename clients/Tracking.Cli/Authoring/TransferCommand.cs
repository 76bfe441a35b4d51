using System.CommandLine;
using System.Numerics;
using Tracking.Authoring;
using Tracking.Authoring.Transfer;
using Tracking.Engine;
using Tracking.Engine.Skins;
using Tracking.Formats;
using Tracking.Formats.KeyPoses;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;

namespace Tracking.Cli.Authoring;

/// <summary><c>tracking transfer</c>: the same take, played on another object.</summary>
internal static class TransferCommand
{
    public static Option<string> ObjectOption() => new("--object")
    {
        Description = "Which of the take's objects to replace, if it has several.",
        HelpName = "ID",
    };

    public static Command Create()
    {
        Argument<string> input = new("TAKE") { Description = "A take, raw or refined." };
        Option<string> to = new("--to")
        {
            Description = "The new object's mesh.",
            HelpName = "OBJECT",
            Required = true,
        };
        Option<string> which = ObjectOption();
        Option<bool> sameFrame = new("--same-frame")
        {
            Description = "Put the new mesh's origin and axes where the old one's were, instead of finding a fit.",
        };
        Option<bool> anyWayUp = new("--any-way-up")
        {
            Description = "Turn the new object to suit the hand, for meshes that share no up axis.",
        };
        VectorOption up = new("--up", "AXIS", "The take's up axis, or X,Y,Z. By default, the object's rest shows it.");
        VectorOption meshUp = new("--mesh-up", "AXIS", "The up axis of both meshes. By default, z.");
        Command command =
            new("transfer", "Play a take on another object.") { input, to, which, up, meshUp, anyWayUp, sameFrame };
        AuthoredOutput output = new(command, "<take>-on-<object>");
        command.SetAction((parse, cancellation) =>
        {
            (Vector3? takeUp, Vector3? ownUp) = (up.Direction(parse), meshUp.Direction(parse));
            TransferPlacing placing = (parse.GetValue(sameFrame), parse.GetValue(anyWayUp), takeUp ?? ownUp) switch
            {
                (false, false, _) => TransferPlacing.Upright,
                (true, false, null) => TransferPlacing.SameFrame,
                (false, true, null) => TransferPlacing.AnyWayUp,
                _ => throw new InputException(
                    "--same-frame and --any-way-up cannot be used with each other, or with --up or --mesh-up"),
            };
            HandProfile? profile = output.Profile(parse);
            LoadedTake take = LoadedTake.Read(parse.GetRequiredValue(input), cancellation);
            (string id, string path) = (take.ChooseObject(parse.GetValue(which)), parse.GetRequiredValue(to));
            ObjectMesh target = ObjectMeshes.Read(path);
            string folder = output.Folder(parse, $"{take.Reader.Name}-on-{Path.GetFileNameWithoutExtension(path)}");
            using TakeWriter writer = new(
                take.Reader.Manifest,
                new Dictionary<string, string>(take.Reader.MeshPaths) { [id] = path },
                folder,
                [RealPath.Of(take.Reader.Folder)]);

            GraspTransfer transfer = new(id, take.Meshes[id], target)
            {
                Placing = placing,
                Up = takeUp,
                MeshUp = ownUp ?? Vector3.UnitZ,
            };
            Performance moved = transfer.Apply(
                Recasting.Apply(take.Perform(cancellation), profile, take.Meshes, cancellation), cancellation);
            Dictionary<string, ObjectMesh> meshes = new(take.Meshes) { [id] = target };
            output.Write(
                parse, writer, profile, moved.FrameCount, surface => moved.Publish(meshes, surface), cancellation);
            if (!transfer.IsLikeSized)
            {
                parse.InvocationConfiguration.Error.WriteLine(
                    "tracking: warning: the objects differ much in size, so look at the result before you use it");
            }

            parse.InvocationConfiguration.Output.WriteLine(
                $"Transferred {Terminal.Count(moved.FrameCount, "frame")} into {Terminal.OneLine(folder)}");
            return Task.CompletedTask;
        });
        return command;
    }
}
