using System.CommandLine;
using Tracking.Engine;
using Tracking.Formats;
using Tracking.Formats.Profiles;

namespace Tracking.Cli.Files;

/// <summary>The flags that choose a command's skin.</summary>
internal sealed class SkinFlags
{
    private readonly Option<string> _skin = new("--skin")
    {
        Description = "halo or phrit. The default is halo, unless there is a profile or a finer resolution.",
        HelpName = "NAME",
    };

    private readonly Option<int> _resolution = new("--resolution")
    {
        HelpName = "N",
        DefaultValueFactory = _ => 1,
    };

    private readonly ProfileOption _profile = new();

    public SkinFlags(Command command, int maxResolution = 2)
    {
        _resolution.Description = $"Of the phrit skin, 1 to {maxResolution}. Each step has four times the triangles.";
        Array.ForEach<Option>([_skin, _resolution, _profile], command.Add);
    }

    public bool AreGiven(ParseResult parse) =>
        new Option[] { _skin, _resolution, _profile }.Any(option => parse.GetResult(option) is { Implicit: false });

    /// <summary>The given options, with the skin that the flags ask for.</summary>
    /// <exception cref="InputException">The flags or the profile are at fault.</exception>
    public RefinerOptions Read(ParseResult parse, RefinerOptions options, Func<RefinerOptions, string?>? check = null)
    {
        options = options with
        {
            Skin = SkinNames.Parse(parse.GetValue(_skin)?.ToLowerInvariant() ?? ""),
            Resolution = parse.GetValue(_resolution),
        };
        return _profile.Read(parse, options, check);
    }
}
