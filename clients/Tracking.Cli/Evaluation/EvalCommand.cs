using System.CommandLine;
using Tracking.Formats;
using Tracking.Formats.Takes;
using Tracking.Training.Evaluation;
using Tracking.Training.Evaluation.Peers;

namespace Tracking.Cli.Evaluation;

/// <summary>
/// <c>tracking eval</c>: measures takes, raw or refined, against a reference if there is one, and beside filters of
/// their input if that is given.
/// </summary>
internal static class EvalCommand
{
    public static Command Create()
    {
        Argument<string[]> takes = new("TAKE") { Description = "Takes, raw or refined." };
        Option<string> reference = new("--reference")
        {
            Description = "The true take, or a folder that has one under each take's name.",
            HelpName = "DIR",
        };
        Option<string> input = new("--input")
        {
            Description = "The raw take, or a folder of them. Compares it, and tuned filters of it, with the takes.",
            HelpName = "DIR",
        };
        Command command = new("eval", "Measure takes, the skins or the authoring tools.")
        {
            takes, reference, input, EvalSurfacesCommand.Create(), EvalGeneratedCommand.Create(),
            EvalGraspsCommand.Create(), EvalTransferCommand.Create(), EvalKeyPosesCommand.Create(),
        };
        command.SetAction((parse, cancellation) =>
        {
            (string? truths, TextWriter output) = (parse.GetValue(reference), parse.InvocationConfiguration.Output);
            TakeReader[] opened = parse.GetValue(takes) is [_, ..] paths
                ? Array.ConvertAll(paths, path => new TakeReader(path))
                : throw new InputException(
                    "give the takes to measure, or `surfaces`, `grasps`, `transfer` or `keyposes`");
            if (parse.GetValue(input) is { } inputs)
            {
                truths = truths ?? throw new InputException("--input needs --reference, to tune the filters against");
                Compare(output, opened, inputs, truths, cancellation);
            }
            else
            {
                TakeScore[] scores = Measure(opened, truths, cancellation);
                List<(string, TakeScore)> rows = [.. opened.Select(take => take.Name).Zip(scores)];
                rows.AddRange(rows.Count > 1 ? [("all", TakeScore.Pool(scores))] : []);
                TakeTables.Print(output, rows, hasReference: truths is not null);
            }

            return Task.CompletedTask;
        });
        return command;
    }

    /// <summary>Prints a row for the input, for each filter, and for each folder that the takes are in.</summary>
    private static void Compare(
        TextWriter output, TakeReader[] takes, string inputs, string truths, CancellationToken cancellation)
    {
        TakeReader[][] folders = [.. takes.GroupBy(FolderOf).Select(folder => folder.ToArray())];
        static IEnumerable<string> Names(TakeReader[] folder) => folder.Select(take => take.Name).Order();
        if (Array.Find(folders, folder => !Names(folder).SequenceEqual(Names(folders[0]))) is [var odd, ..])
        {
            throw new InputException(
                FolderOf(odd), $"give the same takes from it as from {FolderOf(takes[0])}, so that the rows compare");
        }

        PeerComparison comparison = new();
        Array.ForEach(folders[0], take => comparison.Add(Find(inputs, take), Find(truths, take)));
        List<(string, TakeScore)> rows = [];
        List<string> settings = [];
        WithProgress("Filtering", (Peer.All.Count + 1L) * comparison.Frames, frameDone =>
        {
            rows.Add(("input", new TakeScore(comparison.ScoreInput(frameDone), null)));
            foreach (Peer peer in Peer.All)
            {
                (MotionScore score, string chosen) = comparison.Score(peer, frameDone, cancellation);
                rows.Add((peer.Name, new TakeScore(score, null)));
                settings.Add($"{peer.Name}, {chosen}");
            }
        }, cancellation);
        rows.AddRange(folders.Select(folder =>
            (Path.GetFileName(FolderOf(folder[0])), TakeScore.Pool(Measure(folder, truths, cancellation)))));
        TakeTables.Print(output, rows, hasReference: true);
        output.WriteLine();
        settings.ForEach(output.WriteLine);
    }

    private static TakeScore[] Measure(TakeReader[] takes, string? truths, CancellationToken cancellation)
    {
        TakeReader?[] references = Array.ConvertAll(takes, take => truths is null ? null : Find(truths, take));
        var scores = new TakeScore[takes.Length];
        WithProgress(
            "Measuring",
            takes.Sum(take => take.Survey(cancellation).Frames),
            frameDone => Parallel.For(
                0,
                takes.Length,
                new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
                i => scores[i] = TakeScore.Of(takes[i], references[i], frameDone)),
            cancellation);
        return scores;
    }

    /// <summary>Gives the work something to call after each frame, from any thread, which also ends it early.</summary>
    private static void WithProgress(string title, double frames, Action<Action> work, CancellationToken cancellation)
    {
        long done = 0;
        Terminal.WithProgress(title, show => work(() =>
        {
            cancellation.ThrowIfCancellationRequested();
            show(Interlocked.Increment(ref done) / frames);
        }));
    }

    private static TakeReader Find(string place, TakeReader take) =>
        new(File.Exists(Path.Join(place, TakeManifest.FileName)) ? place : Path.Join(place, take.Name));

    private static string FolderOf(TakeReader take) => Path.GetFullPath(Path.Join(take.Folder, ".."));
}
