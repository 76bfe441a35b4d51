using System.Numerics;
using Tracking.Engine.Priors.Toch;
using Tracking.Formats;
using Tracking.Formats.Takes;
using Tracking.Torch.Toch;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using static TorchSharp.torch;
using static Tracking.Training.Toch.ContactExamples;

namespace Tracking.Training.Toch;

/// <summary><c>tracking train toch-contacts</c>: the network of TOCH that refinement uses.</summary>
public static class ContactTrainer
{
    public const int DefaultSteps = 2400;

    // Preparing an object for the solver takes as long as fitting a dozen episodes.
    private const int GraspsPerObject = 40, StepsPerObject = 10, HeldOutObjects = 20;
    private const int WindowsPerBatch = 40;
    private const float LiveShare = 0.35f;

    private static readonly PartTrainer<ContactNetwork> Trainer = new(
        TochPrior.ModelName,
        ContactPrior.PartName,
        () => new ContactNetwork(),
        (maker, random) => maker.WithOneObject(GraspsPerObject, random),
        (episode, random) => Of(episode, SceneFaults.Draw(random), random.Chance(LiveShare), random).Select(Row),
        Loss)
    {
        LearningRate = 4e-3,
        PerSource = GraspsPerObject,
        Sizes = steps => (Math.Max(2, steps / StepsPerObject), WindowsPerBatch),
    };

    /// <summary>Puts the part into the folder's TOCH, or into a copy of the shipped one.</summary>
    /// <param name="run">The settings.</param>
    /// <param name="motion">Real finger motion to mix with what is generated. There may be none.</param>
    public static IReadOnlyList<Figure> Train(TrainingRun run, TakeReader[] motion) => OnGenerated(
        ContactPrior.Read(Trainer.Train(run, motion))!, Math.Clamp(run.Steps / StepsPerObject, 1, HeldOutObjects));

    /// <summary>Adapts the weights in a folder to a user's takes.</summary>
    public static Verdict AdaptToTakes(TrainingRun run, string modelsFolder, TakeReader[] takes) =>
        Adapt(run, modelsFolder, CapturedEpisodes.Read(takes, run));

    internal static Verdict Adapt(TrainingRun run, string modelsFolder, Episode[][] takes)
    {
        takes = Array.ConvertAll(takes, take => Array.FindAll(take, episode => episode.Object is not null));
        if (takes.Sum(take => take.Length) is < 2 and int count)
        {
            throw new InputException(
                "the takes are too short to learn from: they need two stretches of 1.6 s in which a whole hand comes "
                + $"within 5 cm of an object that has a mesh, and have {count}");
        }

        return Trainer.Adapt(
            run, modelsFolder, takes, "drifting", new TrackingFaults { KeypointNoise = 0.002f, Drift = 0.008f });
    }

    /// <summary>
    /// The solver's error in a hand's place before and after the correction, offline and under each fault that moves
    /// it, and the error that the network states. No training run sees these objects, whatever its seed.
    /// </summary>
    internal static Figure[] OnGenerated(ContactPrior prior, int objects)
    {
        const int Grasps = 6;
        EpisodeMaker maker = FingerMotions.Maker(new TrainingRun("", 0, objects), []);
        Random random = Seeded.Stream(0, "held-out contacts");
        (string Name, SceneFault Fault)[] faults =
        [
            ("rough drift", SceneFault.RoughDrift), ("smooth drift", SceneFault.SmoothDrift),
            ("one camera", SceneFault.Depth), ("object's drift", SceneFault.ObjectDrift),
        ];
        List<(string Name, float Metres)> errors = [];
        foreach ((string name, FittedWindow window) in
            from _ in Enumerable.Range(0, objects)
            from episode in maker.WithOneObject(Grasps, random)
            from fault in faults
            from window in Of(episode, fault.Fault, live: false, random).Take(1)
            select (fault.Name, window))
        {
            var corrections = new ContactCorrection[window.Frames.Length];
            prior.Correct(Array.ConvertAll(window.Frames, frame => prior.Encode(frame.Sample)), corrections);
            foreach ((FittedFrame frame, ContactCorrection correction) in window.Frames.Zip(corrections))
            {
                errors.Add(($"{name}: the solver", frame.Shift.Length()));
                errors.Add(($"{name}: with TOCH", Vector3.Distance(frame.Shift, correction.Shift)));
                errors.Add(($"{name}: as it states", MathF.Sqrt(correction.Information.Inverse().Trace)));
            }
        }

        return Figure.MeansOf(errors);
    }

    /// <summary>
    /// The error of the shift, its likelihood under the stated information, the cross entropy of the contacts, which is
    /// the paper's loss on correspondences, and that of unseen drift.
    /// </summary>
    internal static Tensor Loss(ContactNetwork network, Tensor rows)
    {
        Tensor windows = rows.view(-1, Frames, PerFrame), frames = windows.flatten(0, 1);
        ContactOutput output = network.Correct(
            windows.narrow(2, 0, StepAt),
            windows.narrow(2, StepAt, ContactSample.PerStep),
            windows.narrow(2, SeesAheadAt, 1));
        static Tensor Mean(Tensor values, Tensor weights) => (values * weights).sum() / weights.sum().clamp_min(1);
        static Tensor Entropy(Tensor logits, Tensor labels) =>
            nn.functional.binary_cross_entropy_with_logits(logits, labels, reduction: nn.Reduction.None);

        // Student's t of 6 degrees of freedom, since a hand is sometimes on the wrong side of a thin wall.
        Tensor wrong = output.Shifts - frames.narrow(1, ShiftAt, 3), drifts = frames.select(1, DriftsAt);
        Tensor square = ((output.Information * wrong.unsqueeze(1)).sum(2) * wrong).sum(1);
        Tensor unlikely =
            4.5 * (square / 6).log1p() - ContactNetwork.Determinant(output.Information).clamp_min(1e-6).log() / 2;
        Tensor used = frames.narrow(1, 0, StepAt).unflatten(1, ContactField.MaxPoints, ContactField.PerPoint)
            .select(2, ContactField.WeightAt).sign();
        return Mean(3 * (wrong.square().sum(1) + 0.01).sqrt() + 0.3 * unlikely, frames.select(1, WeightAt))
            + 3 * Mean(Entropy(output.ContactLogits, frames.narrow(1, TouchesAt, ContactField.MaxPoints)), used)
            + Mean(Entropy(output.DriftLogits, drifts.clamp_min(0)), drifts.abs());
    }
}
