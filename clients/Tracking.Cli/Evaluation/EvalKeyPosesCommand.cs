using System.CommandLine;
using Tracking.Authoring;
using Tracking.Cli.Authoring;
using Tracking.Engine.Frames;
using Tracking.Formats.KeyPoses;
using Tracking.Training.Evaluation;

namespace Tracking.Cli.Evaluation;

/// <summary>
/// <c>tracking eval keyposes</c>: takes through a key-pose file and back, then moves that are blocked.
/// </summary>
internal static class EvalKeyPosesCommand
{
    public static Command Create()
    {
        Argument<string[]> takes = new("TAKE")
        {
            Description = "Takes, raw or refined.",
            Arity = ArgumentArity.OneOrMore,
        };
        Option<float> bandwidth = KeyPosesCommand.BandwidthOption();
        Command command = new("keyposes", "Score the motion that key poses give back.") { takes, bandwidth };
        command.SetAction((parse, cancellation) =>
        {
            string[] paths = parse.GetRequiredValue(takes);
            float width = KeyPosesCommand.Checked(parse.GetValue(bandwidth));
            List<(string Name, KeyPoseScore Score)> rows = [];
            KeyPoseScore all = new();
            Terminal.WithProgress("Measuring", show =>
            {
                foreach (string path in paths)
                {
                    LoadedTake take = LoadedTake.Read(path, cancellation);
                    rows.Add((take.Reader.Name, Measure(take, width, cancellation)));
                    all.Add(rows[^1].Score);
                    show((double)rows.Count / paths.Length);
                }
            });

            TextWriter output = parse.InvocationConfiguration.Output;
            FigureTable.Print<KeyPoseScore>(
                output,
                [.. rows, ("all", all)],
                new("key poses", "%", score => 100 * score.Keys.Mean, 1),
                new("from wrist", "mm", score => 1e3 * score.FromWrist.Mean),
                new("in world", "mm", score => 1e3 * score.InWorld.Mean));
            output.WriteLine($"\nOn {BlockedMoves.Count} generated moves whose straight way is blocked:");
            FigureTable.Print<float[]>(
                output,
                [.. BlockedMoves.Measure()],
                new("through", "moves", depths => depths.Count(depth => depth > BlockedMoves.Through), 0),
                new("overlap", "mm", depths => 1e3 * depths.Average()),
                new("deepest", "mm", depths => 1e3 * depths.Max()));
            return Task.CompletedTask;
        });
        return command;
    }

    private static KeyPoseScore Measure(LoadedTake take, float bandwidth, CancellationToken cancellation)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("tracking-");
        try
        {
            string path = Path.Join(folder.FullName, "take" + KeyPoseFile.Extension);
            int keys = KeyPosesCommand.Write(take, bandwidth, relative: false, path, cancellation);
            KeyPoseFile file = KeyPoseReader.Read(path);
            InputFrame[] animated =
            [
                .. AnimateCommand.Animate(file, take.Meshes, cancellation)
                    .Publish(take.Meshes, surface: false).Select(Performances.AsObserved),
            ];
            return KeyPoseScore.Of(take.Frames, keys, animated, file.Fps);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
