using System.Text.RegularExpressions;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Formats.Scenes;

namespace Tracking.Sessions.Scenes;

/// <summary>Counts rejections by kind, so that one that keeps coming hides no other. Not thread-safe.</summary>
internal sealed partial class RejectionGroups
{
    private const int MaxKinds = 32;

    private readonly Dictionary<string, (long Number, SceneRejection Latest)> _kinds = [];

    /// <param name="number">Greater than that of any earlier answer.</param>
    /// <param name="answer">A rejection.</param>
    public void Add(long number, Answer answer)
    {
        Rejection rejection = ValueEncodings.ParseRejection(answer.Value);
        string kind = $"{rejection.Code} {Particulars().Replace(rejection.Reason, "")} {rejection.Person}";
        long count = 1 + (_kinds.GetValueOrDefault(kind).Latest?.Count ?? 0);
        _kinds[kind] =
            (number, new(kind, count, rejection.Person, answer.Origin.Time, $"{rejection.Code}", rejection.Reason));
        if (_kinds.Count > MaxKinds)
        {
            _kinds.Remove(_kinds.MinBy(group => group.Value.Number).Key);
        }
    }

    /// <summary>The kinds that have come again since a number, the most recent last.</summary>
    public SceneRejection[] After(long number) =>
        [.. from item in _kinds.Values where item.Number > number orderby item.Number select item.Latest];

    /// <summary>Numbers and quotations, in which two rejections for the same reason differ.</summary>
    [GeneratedRegex("""-?[0-9][0-9.,]*([eE][-+]?[0-9]+)?|"[^"]*"|'[^']*'""")]
    private static partial Regex Particulars();
}
