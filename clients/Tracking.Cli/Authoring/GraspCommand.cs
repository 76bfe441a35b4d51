using System.CommandLine;
using Tracking.Authoring.Grasps;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Skins;
using Tracking.Formats;
using Tracking.Formats.KeyPoses;
using Tracking.Formats.Takes;

namespace Tracking.Cli.Authoring;

/// <summary><c>tracking grasp</c>: a take with one generated grasp of an object in each frame.</summary>
internal static class GraspCommand
{
    public static Command Create()
    {
        Argument<string> mesh = new("OBJECT") { Description = "A mesh in metres: OBJ, PLY, STL or glTF." };
        Option<bool> left = new("--left") { Description = "Grasp with a left hand." };
        Command command = new("grasp", "Generate grasps of an object.") { mesh, left };
        GraspFlags flags = new(command);
        AuthoredOutput output = new(command, "<object>-grasps");
        command.SetAction((parse, cancellation) =>
        {
            (string path, int count) = (parse.GetRequiredValue(mesh), flags.Count(parse));
            ObjectMesh grasped = GraspFlags.ReadObject(path);
            GraspRequest request = flags.Request(parse, grasped, path);
            HandProfile? profile = output.Profile(parse);
            string name = Path.GetFileNameWithoutExtension(path);
            string id = FrameValidator.CheckId(name) is null ? name : "object";
            string folder = output.Folder(parse, $"{id}-grasps");
            using GraspGenerator generator = flags.Load(parse, profile);
            Dictionary<string, string> meshes = new() { [id] = path };
            using TakeWriter writer = new(TakeManifest.New(1 / GraspGenerator.Interval), meshes, folder, []);

            Side side = parse.GetValue(left) ? Side.Left : Side.Right;
            (Performance grasps, IReadOnlyList<float> grips) =
                generator.Generate(id, grasped, side, count, flags.Seed(parse), request, cancellation);
            if (grasps.FrameCount == 0)
            {
                throw new InputException(path, request == new GraspRequest()
                    ? "no grasp holds it; is it in metres, and narrow enough somewhere for one hand?"
                    : "no grasp holds it as asked; leave out --up, --near, --approach or --grip, or change them");
            }

            Dictionary<string, ObjectMesh> objects = new() { [id] = grasped };
            output.Write(
                parse,
                writer,
                profile,
                grasps.FrameCount,
                surface => generator.Publish(grasps, objects, surface),
                cancellation);
            if (grasps.FrameCount < count)
            {
                parse.InvocationConfiguration.Error.WriteLine(
                    $"tracking: warning: too few samples held the object to make {count}; another --seed gives more");
            }

            if (grips.Count(needed => needed > ForceClosure.MaxGrip) is > 0 and var weak)
            {
                parse.InvocationConfiguration.Error.WriteLine(
                    $"tracking: warning: the last {Terminal.Count(weak, "grasp")} would need a grip of over "
                    + $"{ForceClosure.MaxGrip} times the object's weight");
            }

            parse.InvocationConfiguration.Output.WriteLine(
                $"Wrote {Terminal.Count(grasps.FrameCount, "grasp")} into {Terminal.OneLine(folder)}, best first. "
                + $"They need a grip of {grips[0]:F1} to {grips[^1]:F1} times the object's weight.");
            return Task.CompletedTask;
        });
        return command;
    }
}
