using System.CommandLine;
using System.Text.Json;
using Tracking.Engine;
using Tracking.Formats;
using Tracking.Formats.Takes;

namespace Tracking.Cli.Refining;

/// <summary>The flags that say how frames are solved, and what is written of them.</summary>
internal sealed class SolveFlags
{
    private readonly Option<int?> _lookAhead = new("--look-ahead")
    {
        Description = "Refine as a live stream whose frames wait for N later ones, from 0. A session's default is 4.",
        HelpName = "N",
    };

    private readonly Option<double> _predict = new("--predict")
    {
        Description = "Also write where each hand will be this much later, up to 0.1.",
        HelpName = "SECONDS",
    };

    private readonly Option<bool> _forceClearance = new("--force-clearance")
    {
        Description = "Resolve penetration however far that takes a hand from its keypoints.",
    };

    private readonly Option<float?> _objectAccuracy = new("--object-accuracy")
    {
        Description = "How far objects' positions may be off for a second or more. 0 believes them. By default it is "
            + "estimated.",
        HelpName = "METRES",
    };

    private readonly Option<string[]> _omit = new("--omit")
    {
        Description = "Fields to leave out, separated by commas: rotations, angles, skeleton, uncertainty.",
        HelpName = "FIELDS",
    };

    public SolveFlags(Command command) =>
        Array.ForEach<Option>([_lookAhead, _predict, _forceClearance, _objectAccuracy, _omit], command.Add);

    /// <summary>The given options, with what the flags ask for.</summary>
    /// <exception cref="InputException">A flag is at fault.</exception>
    public RefinerOptions Read(ParseResult parse, RefinerOptions options)
    {
        IEnumerable<string> omitted = (parse.GetValue(_omit) ?? [])
            .SelectMany(list => list.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries));
        options = options with
        {
            LookAhead = parse.GetValue(_lookAhead) ?? options.LookAhead,
            Predict = parse.GetValue(_predict),
            ForceClearance = parse.GetValue(_forceClearance),
            ObjectAccuracy = parse.GetValue(_objectAccuracy),
            Omit = HandFieldNames.Parse(omitted, _omit.Name),
        };
        return options.Check()?.Split(':', 2) is [var option, var fault]
            ? throw new InputException($"--{JsonNamingPolicy.KebabCaseLower.ConvertName(option)}:{fault}")
            : options;
    }
}
