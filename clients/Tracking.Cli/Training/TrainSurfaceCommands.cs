using System.CommandLine;
using Tracking.Training.Loop;
using Tracking.Training.Surfaces;

namespace Tracking.Cli.Training;

/// <summary>The subcommands of <c>tracking train</c> for the hand's surface. All learn from rigged hands.</summary>
internal static class TrainSurfaceCommands
{
    public static Command[] Create() =>
    [
        For("halo", "The hand's volume, and its default skin.", HaloTrainer.DefaultSteps,
            (run, hand) => HaloTrainer.Train(run, hand)),
        For("nasa", "HALO without its bone encoders, for `eval surfaces`.", HaloTrainer.DefaultSteps,
            (run, hand) => HaloTrainer.Train(run, hand, "nasa")),
        For("phrit", "The skin that can be personalised.", PhritTrainer.DefaultSteps,
            PhritTrainer.Train),
    ];

    public static Option<string[]> HandOption() => new("--hand")
    {
        Description = "A skinned right hand or body in glTF. Repeat it for the mean of several hands.",
        HelpName = "FILE",
        Required = true,
    };

    private static Command For(
        string model, string description, int steps, Func<TrainingRun, SourceHand, IReadOnlyList<Figure>> train)
    {
        Option<string[]> hand = HandOption();
        return TrainCommand.For(
            model,
            description,
            steps,
            (run, parse) => train(run, SourceHand.Read(parse.GetRequiredValue(hand))),
            hand);
    }
}
