using System.CommandLine;
using Tracking.Cli.Training;
using Tracking.Formats;
using Tracking.Formats.Weights;
using Tracking.Training.Surfaces;

namespace Tracking.Cli.Evaluation;

/// <summary><c>tracking eval surfaces</c>: the skins against generated hands that training never saw.</summary>
internal static class EvalSurfacesCommand
{
    private const int MaxHands = 10_000, MaxHandsForLevelSet = 10;

    public static Command Create()
    {
        Option<string[]> hand = TrainSurfaceCommands.HandOption();
        Option<int> count = new("--hands") { Description = "How many hands to score.", DefaultValueFactory = _ => 50 };
        Option<string> models = new("--models")
        {
            Description = "A folder with halo, nasa and phrit weights, to score instead of the shipped ones.",
            HelpName = "DIR",
        };
        Command command = new("surfaces", "Score the skins on held-out generated hands.") { hand, count, models };
        command.SetAction((parse, cancellation) =>
        {
            int hands = parse.GetValue(count) is >= 1 and <= MaxHands and var asked
                ? asked
                : throw new InputException($"--hands must be from 1 to {MaxHands}");
            SourceHand source = SourceHand.Read(parse.GetRequiredValue(hand));
            string folder = parse.GetValue(models) ?? WeightFolder.Shipped;
            TextWriter output = parse.InvocationConfiguration.Output;
            try
            {
                double gap =
                    SurfaceEvaluation.SkinToLevelSet(folder, Math.Min(hands, MaxHandsForLevelSet));
                Print(output, "From keypoints", SurfaceEvaluation.FromKeypoints(folder, source, hands, cancellation));
                Print(output, "On other builds", SurfaceEvaluation.OnOtherBuilds(folder, source, hands, cancellation));
                output.WriteLine($"HALO's per-frame skin is {gap * 1000:F2} mm from its level set on average.");
            }
            catch (Exception error) when (error is InvalidDataException or FileNotFoundException)
            {
                throw new InputException(error.Message);
            }

            return Task.CompletedTask;
        });
        return command;
    }

    private static void Print(TextWriter output, string title, IEnumerable<(string Name, SurfaceScore Score)> rows)
    {
        output.WriteLine($"{title,-26}  {"IoU",5}  {"Chamfer-L1",10}  normal consistency");
        foreach ((string name, SurfaceScore score) in rows)
        {
            output.WriteLine($"  {name,-24}  {score.IoU:F3}  {score.Chamfer * 1000,7:F3} mm  {score.Normals:F3}");
        }

        output.WriteLine();
    }
}
