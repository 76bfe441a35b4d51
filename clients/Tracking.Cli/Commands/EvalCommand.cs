using System.CommandLine;
using Tracking.Formats;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;
using Tracking.Geometry;
using Tracking.Hands.Skin;
using Tracking.Refinement.Frames;
using Tracking.Training.Evaluation;

namespace Tracking.Cli.Commands;

/// <summary><c>tracking eval</c>: measures takes, raw or refined, against a reference if there is one.</summary>
internal static class EvalCommand
{
    // Seconds. Files round their times differently.
    private const double SameTime = 0.0005;

    private static readonly Column[] Columns =
    [
        new("MPJPE", "mm", true, score => 1e3 * score.KeypointError.Mean),
        new("MPVPE", "mm", true, score => 1e3 * score.VertexError.Mean),
        new("accel error", "m/s2", true, score => score.AccelerationError.Mean),
        new("contact IoU", "%", true, score => 100 * score.ContactOverlap.Mean),
        new("accel", "m/s2", false, score => score.Acceleration.Mean),
        new("intersection", "cm3", false, score => 1e6 * score.IntersectionVolume.Mean),
        new("penetration", "mm", false, score => 1e3 * score.Penetration.Mean),
        new("deepest", "mm", false, score => 1e3 * score.Penetration.Max),
    ];

    public static Command Create()
    {
        Argument<string[]> takes = new("TAKE") { Description = "Takes, raw or refined." };
        Option<string> reference = new("--reference")
        {
            Description = "The true take, or a folder that has one under each take's name.",
            HelpName = "DIR",
        };
        Command command = new("eval", "Measure takes, or the skins.") { takes, reference, EvalSurfacesCommand.Create() };
        command.SetAction((parse, cancellation) =>
        {
            string? truths = parse.GetValue(reference);
            TakeReader[] opened = parse.GetValue(takes) is [_, ..] paths
                ? Array.ConvertAll(paths, path => new TakeReader(path))
                : throw new InputException("give the takes to measure, or `surfaces`");
            TakeReader?[] references = Array.ConvertAll(opened, take => Find(truths, take));
            (long done, double total) = (0, opened.Sum(take => take.Survey(cancellation).Frames));
            var scores = new MotionScore[opened.Length];
            Terminal.WithProgress("Measuring", show => Parallel.For(
                0,
                opened.Length,
                new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
                i => scores[i] = Measure(
                    opened[i], references[i], () => show(Interlocked.Increment(ref done) / total), cancellation)));

            List<(string, MotionScore)> rows = [.. opened.Select(take => Terminal.OneLine(take.Name)).Zip(scores)];
            rows.AddRange(rows.Count > 1 ? [("all", MotionScore.Pool(scores))] : []);
            Print(parse.InvocationConfiguration.Output, rows, withReference: truths is not null);
            return Task.CompletedTask;
        });
        return command;
    }

    private static TakeReader? Find(string? truths, TakeReader take) => truths is null
        ? null
        : new TakeReader(File.Exists(Path.Join(truths, TakeManifest.FileName)) ? truths : Path.Join(truths, take.Name));

    private static MotionScore Measure(
        TakeReader take, TakeReader? reference, Action frameDone, CancellationToken cancellation)
    {
        var solids = take.MeshPaths.ToDictionary(mesh => mesh.Key, mesh => new Solid(MeshReader.Read(mesh.Value)));
        MotionScorer scorer = new(Skins.Shipped.Halo, solids);
        using IEnumerator<Frame> truths = (reference?.Frames() ?? []).GetEnumerator();
        bool more = truths.MoveNext(), matched = false;
        foreach (Frame frame in take.Frames())
        {
            cancellation.ThrowIfCancellationRequested();
            while (more && truths.Current.Time < frame.Time - SameTime)
            {
                more = truths.MoveNext();
            }

            Frame? truth = more && truths.Current.Time <= frame.Time + SameTime ? truths.Current : null;
            matched |= truth is not null;
            scorer.Add(frame, truth);
            frameDone();
        }

        return reference is null || matched
            ? scorer.Score
            : throw new InputException(reference.Folder, $"no frame has the time of one in {take.Folder}");
    }

    private static void Print(TextWriter output, List<(string Name, MotionScore Score)> rows, bool withReference)
    {
        Column[] shown = [.. Columns.Where(column => withReference || !column.NeedsReference)];
        int width = rows.Max(row => row.Name.Length);
        void Line(string name, Func<Column, string> cell) => output.WriteLine(name.PadRight(width)
            + string.Concat(shown.Select(column => "  " + cell(column).PadLeft(Math.Max(6, column.Title.Length)))));

        Line("", column => column.Title);
        Line("", column => column.Unit);
        rows.ForEach(row => Line(row.Name, column => column.Value(row.Score) is { } value ? $"{value:F2}" : "-"));
    }

    private sealed record Column(string Title, string Unit, bool NeedsReference, Func<MotionScore, double?> Value);
}
