using System.CommandLine;
using Tracking.Authoring.Grasps;
using Tracking.Cli.Authoring;
using Tracking.Engine;
using Tracking.Training.Evaluation;

namespace Tracking.Cli.Evaluation;

/// <summary><c>tracking eval grasps</c>: every sample at each stage, then those that `grasp` keeps.</summary>
internal static class EvalGraspsCommand
{
    public static Command Create()
    {
        Argument<string[]> meshes = new("OBJECT") { Description = "Meshes.", Arity = ArgumentArity.OneOrMore };
        Command command = new("grasps", "Score generated grasps of some objects, stage by stage.") { meshes };
        GraspFlags flags = new(command);
        command.SetAction((parse, cancellation) =>
        {
            (string[] paths, int count) = (parse.GetRequiredValue(meshes), flags.Count(parse));
            using GraspGenerator generator = flags.Load(parse);
            GraspEvaluation evaluation = new(generator);
            List<(string, (double Sound, double Hold))> objects = [];
            Terminal.WithProgress("Measuring", show =>
            {
                foreach ((int i, string path) in paths.Index())
                {
                    // One seed for all would give every object the same latents, and bias the diversity figures.
                    int seed = unchecked(flags.Seed(parse) * paths.Length + i);
                    ObjectMesh mesh = GraspFlags.ReadObject(path);
                    double hold =
                        generator.NetworkYield(mesh, flags.Request(parse, mesh, path), count, seed, cancellation);
                    double sound = evaluation.Add(mesh, count, seed, cancellation);
                    objects.Add((Path.GetFileNameWithoutExtension(path), (sound, hold)));
                    show((i + 1.0) / paths.Length);
                }
            });

            TextWriter output = parse.InvocationConfiguration.Output;
            Print(output, evaluation.Stages);
            output.WriteLine();
            FigureTable.Print<(double Sound, double Hold)>(
                output,
                objects,
                new("sound", "%", shares => 100 * shares.Sound, 0),
                new("hold as asked", "%", shares => 100 * shares.Hold, 0));
            return Task.CompletedTask;
        });
        return command;
    }

    private static void Print(TextWriter output, params (string Name, GraspScore Score)[] stages) =>
        FigureTable.Print<(GraspScore Score, Diversity Diversity)>(
            output,
            [
                .. from stage in stages
                   where stage.Score.Hands.Count > 0
                   select (stage.Name, (stage.Score, Diversity.Of(stage.Score.Hands))),
            ],
            new("intersection", "cm3", row => 1e6 * row.Score.IntersectionVolume.Mean),
            new("penetration", "mm", row => 1e3 * row.Score.Penetration.Mean),
            new("deepest", "mm", row => 1e3 * row.Score.Penetration.Max),
            new("contact", "%", row => 100 * row.Score.Contact.Mean, 1),
            new("opposed", "%", row => 100 * row.Score.Opposed.Mean, 1),
            new("entropy", "nats", row => row.Diversity.Entropy),
            new("cluster size", "mm", row => 1e3 * row.Diversity.ClusterSize, 1));
}
