using System.CommandLine;
using Tracking.Engine;
using Tracking.Formats;
using Tracking.Formats.Profiles;

namespace Tracking.Cli.Files;

/// <summary>The flag that names a person's hand.</summary>
internal sealed class ProfileOption : Option<string>
{
    public ProfileOption()
        : base("--profile") => (HelpName, Description) = ("FILE", "A person's hand, from `tracking personalize`.");

    /// <summary>The given options with the profile, once they have passed a check together.</summary>
    /// <exception cref="InputException">The options or the profile are at fault.</exception>
    public RefinerOptions Read(ParseResult parse, RefinerOptions options, Func<RefinerOptions, string?>? check = null)
    {
        const string InProfile = "profile.";
        string? path = parse.GetValue(this);
        options = options with { Profile = path is null ? null : ProfileFile.Read(path) };
        return (check is null ? options.Check() : check(options)) is not string fault ? options
            : throw (fault.StartsWith(InProfile, StringComparison.Ordinal)
                ? new InputException(path!, fault[InProfile.Length..])
                : new InputException($"--{fault}"));
    }
}
