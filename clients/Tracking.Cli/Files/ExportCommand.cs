using System.CommandLine;
using System.Numerics;
using Tracking.Engine;
using Tracking.Formats;
using Tracking.Formats.Exporting;
using Tracking.Formats.Rigs;
using Tracking.Formats.Takes;

namespace Tracking.Cli.Files;

/// <summary><c>tracking export</c>: writes a take for other tools.</summary>
internal static class ExportCommand
{
    private static readonly Dictionary<string, Vector3> Axes = new()
    {
        ["x"] = Vector3.UnitX,
        ["y"] = Vector3.UnitY,
        ["z"] = Vector3.UnitZ,
        ["-x"] = -Vector3.UnitX,
        ["-y"] = -Vector3.UnitY,
        ["-z"] = -Vector3.UnitZ,
    };

    public static Command Create()
    {
        Argument<string[]> takes = new("TAKE")
        {
            Description = "A folder with take.json and frames.jsonl, or its ZIP. Several need --format.",
            Arity = ArgumentArity.OneOrMore,
        };
        Option<string> output = new("--output", "-o")
        {
            Description = "A .glb, .bvh, .csv, .angles.csv, .mot, .trc, .parquet or .mcap file. NAME.obj or NAME.ply "
                + "writes a mesh for each frame into NAME/. With --format, a folder.",
            HelpName = "FILE",
            Required = true,
        };
        Option<string> format = new("--format") { Description = "Write each take into the folder, under its name." };
        format.AcceptOnlyFromAmong("glb", "bvh", "csv", "angles.csv", "mot", "trc", "parquet", "mcap");
        Option<string> up = new("--up")
        {
            Description = "The take's up axis. A .glb, .bvh or .trc is turned so that it becomes +Y.",
            DefaultValueFactory = _ => "y",
        };
        up.AcceptOnlyFromAmong([.. Axes.Keys]);
        Command command =
            new("export", "Write a take in the format that the extension names.") { takes, output, format, up };
        SkinFlags skin = new(command);
        RetargetFlags retarget = new(command);
        command.SetAction((parse, cancellation) =>
        {
            RefinerOptions? chosen = skin.AreGiven(parse) ? skin.Read(parse, new RefinerOptions()) : null;
            string[] given = parse.GetRequiredValue(takes);
            string[] paths = PathsFor(given, parse.GetRequiredValue(output), parse.GetValue(format));
            Vector3 axis = Axes[parse.GetRequiredValue(up)];
            RiggedModel? model = retarget.Read(parse, choosesSkin: chosen is not null);
            foreach ((string take, string path) in given.Zip(paths))
            {
                Write(take, path, chosen, model, axis, parse.InvocationConfiguration, cancellation);
            }

            return Task.CompletedTask;
        });
        return command;
    }

    private static string[] PathsFor(string[] takes, string output, string? format)
    {
        if (format is null)
        {
            return takes is [_]
                ? [output]
                : throw new InputException("several takes need --format, and a folder for -o");
        }

        string[] names = Array.ConvertAll(takes, NameOf);
        if (names.GroupBy(name => name, StringComparer.OrdinalIgnoreCase).FirstOrDefault(same => same.Count() > 1)
            is { } repeated)
        {
            throw new InputException($"two takes are named {InputException.Quote(repeated.Key)}; rename one");
        }

        // The user never typed these names, and a take is often named after the raw file that it came from.
        string[] paths = Array.ConvertAll(names, name => Path.Join(output, $"{name}.{format}"));
        return Array.Find(paths, Path.Exists) is { } taken
            ? throw new InputException(
                taken, "exists, and --format never replaces a file; move or delete it, or choose another folder")
            : paths;
    }

    private static string NameOf(string take) => File.Exists(take)
        ? Path.GetFileNameWithoutExtension(take)
        : Path.GetFileName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(take)));

    private static void Write(
        string take, string path, RefinerOptions? skin, RiggedModel? model, Vector3 up, InvocationConfiguration console,
        CancellationToken cancellation)
    {
        ExportSource? source = null;
        string written = path;
        IList<string> notices = [];
        using UnpackedZip? zip = UnpackedZip.Open(take);
        Terminal.WithProgress("Exporting", show =>
        {
            source = new ExportSource(new TakeReader(zip?.Folder ?? take, take), show, cancellation) { Up = up };
            if (model is null)
            {
                written = Export.Write(source, path, RefinerModels.Shipped, skin);
            }
            else
            {
                notices = RetargetFlags.Write(source, model, path, cancellation);
            }
        });
        foreach (string notice in notices)
        {
            console.Error.WriteLine($"tracking: warning: {notice}");
        }

        if (source!.PartialHands > 0 && Export.NeedsWholeHands(path))
        {
            console.Error.WriteLine(
                $"tracking: warning: left out {Terminal.Count(source.PartialHands, "hand")} with missing "
                + "keypoints; refine the take to fill them in");
        }

        console.Output.WriteLine($"Exported {Terminal.Count(source.Count, "frame")} to {Terminal.OneLine(written)}");
    }
}
