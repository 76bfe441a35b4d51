using System.CommandLine;
using System.Globalization;
using System.Numerics;
using Tracking.Formats;

namespace Tracking.Cli.Authoring;

/// <summary>An option whose value is a point or a direction.</summary>
internal sealed class VectorOption : Option<string>
{
    public VectorOption(string name, string helpName, string description)
        : base(name) => (HelpName, Description) = (helpName, description);

    public Vector3? Point(ParseResult parse) => parse.GetValue(this) is not { } text
        ? null
        : Parse(text) ?? throw Refusal(text, "three numbers, as X,Y,Z");

    /// <summary>A unit vector, from an axis such as <c>-y</c> or from three numbers.</summary>
    public Vector3? Direction(ParseResult parse) => parse.GetValue(this) switch
    {
        null => null,
        [>= 'x' and <= 'z' and var axis] => Vector3.Zero.WithElement(axis - 'x', 1),
        ['-', >= 'x' and <= 'z' and var axis] => Vector3.Zero.WithElement(axis - 'x', -1),
        var text => Parse(text) is { } way && way.Length() > 1e-6f
            ? Vector3.Normalize(way)
            : throw Refusal(text, "x, y, z, -x, -y, -z or a direction X,Y,Z"),
    };

    private static Vector3? Parse(string text) =>
        Array.ConvertAll(
            text.Split(','),
            part => float.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out float n) ? n : float.NaN)
            is [var x, var y, var z] && new Vector3(x, y, z) is var vector && float.IsFinite(vector.Length())
            ? vector
            : null;

    private InputException Refusal(string text, string expected) =>
        new($"{Name} must be {expected}, not {InputException.Quote(text)}");
}
