using Tracking.Engine.Frames;

namespace Tracking.Formats.Takes;

/// <summary>What flags and a session's options call the fields that can be left out: their names in a take.</summary>
public static class HandFieldNames
{
    private static readonly (string Name, HandFields Field)[] All =
    [
        ("rotations", HandFields.Rotations), ("angles", HandFields.Angles), ("skeleton", HandFields.Skeleton),
        ("uncertainty", HandFields.Uncertainty),
    ];

    public static IEnumerable<string> Of(HandFields fields) =>
        All.Where(entry => fields.HasFlag(entry.Field)).Select(entry => entry.Name);

    /// <param name="names">In lower case.</param>
    /// <param name="option">What to call the list if it is at fault.</param>
    /// <exception cref="InputException">A name is unknown.</exception>
    public static HandFields Parse(IEnumerable<string> names, string option) => names.Aggregate(
        HandFields.None,
        (fields, name) => Array.Find(All, entry => entry.Name == name).Field is not HandFields.None and var field
            ? fields | field
            : throw new InputException(
                $"{option}: {InputException.Quote(name)} is not one of {string.Join(", ", All.Select(e => e.Name))}"));
}
