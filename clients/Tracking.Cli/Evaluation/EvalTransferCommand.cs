using System.CommandLine;
using Tracking.Authoring.Transfer;
using Tracking.Cli.Authoring;
using Tracking.Engine;
using Tracking.Formats;
using Tracking.Formats.KeyPoses;
using Tracking.Formats.Meshes;
using Tracking.Training.Evaluation;

namespace Tracking.Cli.Evaluation;

/// <summary><c>tracking eval transfer</c>: each take on each other object of like size.</summary>
internal static class EvalTransferCommand
{
    public static Command Create()
    {
        Argument<string[]> takes = new("TAKE")
        {
            Description = "Takes, raw or refined.",
            Arity = ArgumentArity.OneOrMore,
        };
        Option<string[]> to = new("--to")
        {
            Description = $"Meshes. A take goes to those within {GraspTransfer.LikeSize} times the size of its object.",
            HelpName = "OBJECT",
            Required = true,
            AllowMultipleArgumentsPerToken = true,
        };
        Option<string> which = TransferCommand.ObjectOption();
        Option<TransferCues> cues = new("--cues")
        {
            Description = "What draws the hand to the new object.",
            DefaultValueFactory = _ => TransferCues.All,
        };
        Command command = new("transfer", "Score transfers between objects of like size.") { takes, to, which, cues };
        command.SetAction((parse, cancellation) =>
        {
            (string Name, ObjectMesh Mesh)[] targets =
                [.. parse.GetRequiredValue(to).Select(
                    path => (Path.GetFileNameWithoutExtension(path), ObjectMeshes.Read(path)))];
            string[] paths = parse.GetRequiredValue(takes);
            List<(string Name, TransferScore Score)> rows = [];
            Terminal.WithProgress("Measuring", show =>
            {
                foreach ((int i, string path) in paths.Index())
                {
                    LoadedTake take = LoadedTake.Read(path, cancellation);
                    string id = take.ChooseObject(parse.GetValue(which));
                    Lazy<Performance> performance = new(() => take.Perform(cancellation));
                    rows.AddRange(
                        from target in targets
                        let score = TransferScore.Measure(
                            take.Frames,
                            take.Meshes,
                            performance,
                            (id, target.Mesh, parse.GetValue(cues)),
                            cancellation)
                        where score is not null
                        select ($"{take.Reader.Name} on {target.Name}", score));
                    show((i + 1.0) / paths.Length);
                }
            });
            if (rows.Count == 0)
            {
                throw new InputException("--to has no other object of like size to any take's");
            }

            TransferScore all = new();
            rows.ForEach(row => all.Add(row.Score));
            FigureTable.Print<TransferScore>(
                parse.InvocationConfiguration.Output,
                [.. rows, ("all", all)],
                new("digits kept", "%", score => 100 * score.Kept.Mean, 1),
                new("deepest", "mm", score => 1e3 * score.Penetration.Max),
                new("moved", "mm", score => 1e3 * score.Moved.Mean, 1),
                new("most tilt", "deg", score => 180 / Math.PI * score.Tilt.Max, 1));
            return Task.CompletedTask;
        });
        return command;
    }
}
