using System.CommandLine;
using System.Numerics;
using Tracking.Authoring.Scans;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Formats;
using Tracking.Formats.Exporting;
using Tracking.Formats.Profiles;
using Tracking.Formats.Takes;

namespace Tracking.Cli.Authoring;

/// <summary><c>tracking personalize</c>: fits a skeleton and PHRIT's shape code to a scan of someone's hand.</summary>
internal static class PersonalizeCommand
{
    // A scan that covers less of the skin gets a warning.
    private const float WholeShare = 0.8f;

    public static Command Create()
    {
        Argument<string> scan = new("SCAN") { Description = "A mesh or point cloud in metres: OBJ, PLY, STL or glTF." };
        Option<string> keypoints = new("--keypoints")
        {
            Description = "JSON with the \"side\" and the 21 \"keypoints\" of the scanned hand, in the scan's frame. "
                + "By default they are found, which needs an open hand.",
            HelpName = "FILE",
        };
        Option<string> output = new("--output", "-o")
        {
            Description = "The profile to write, as JSON.",
            HelpName = "PROFILE",
            Required = true,
        };
        Option<string> mesh = new("--mesh")
        {
            Description = "Write the fitted skin too, in the scan's frame: an .obj, .ply or .glb file.",
            HelpName = "FILE",
        };
        Command command =
            new("personalize", "Make a profile of someone's hand from a scan.") { scan, keypoints, output, mesh };
        command.SetAction((parse, cancellation) =>
        {
            (string scanPath, string path) = (parse.GetRequiredValue(scan), parse.GetRequiredValue(output));
            (string? handPath, string? meshPath) = (parse.GetValue(keypoints), parse.GetValue(mesh));
            string[] inputs = handPath is null ? [scanPath] : [scanPath, handPath];
            Action<Stream, TriangleMesh>? writeMesh = meshPath is null ? null : FrameMeshExport.WriterFor(meshPath);
            ProfileFit? fit = null;
            StagedFile.Write(path, inputs, stream =>
            {
                fit = Fit(scanPath, handPath, cancellation);
                ProfileFile.Write(stream, fit.Profile);
                if (meshPath is not null)
                {
                    StagedFile.Write(meshPath, [.. inputs, path], file => writeMesh!(file, fit.Skin));
                }
            });
            if (fit!.Match.Covered < WholeShare)
            {
                parse.InvocationConfiguration.Error.WriteLine(
                    $"tracking: warning: the scan shows {100 * fit.Match.Covered:F0}% of the skin; the rest is "
                    + "inferred, and may be further off");
            }

            parse.InvocationConfiguration.Output.WriteLine(
                $"Wrote {Terminal.OneLine(path)}. The scan is {fit.Match.Distance * 1000:F2} mm from this skin on "
                + $"average, and {fit.Default.Distance * 1000:F2} mm from the default one."
                + (handPath is null ? $" It is of a {(fit.Side == Side.Left ? "left" : "right")} hand." : ""));
            return Task.CompletedTask;
        });
        return command;
    }

    private static ProfileFit Fit(string scanPath, string? handPath, CancellationToken cancellation)
    {
        if (handPath is not null)
        {
            return ProfileFit.Of(HandScan.Read(scanPath, handPath), cancellation) ?? throw new InputException(
                scanPath, "no hand fits it; check the keypoints and their side, and crop the scan to the hand");
        }

        Vector3[] points = HandScan.ReadPoints(scanPath);
        return (HandFinder.Find(points, cancellation) is { } hand ? ProfileFit.Of(hand, cancellation) : null)
            ?? throw new InputException(
                scanPath,
                "no open hand was found in it; it must be in metres and cropped to the hand and forearm, "
                + "or else give --keypoints");
    }
}
