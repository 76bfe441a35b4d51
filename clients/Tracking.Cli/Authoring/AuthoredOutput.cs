using System.CommandLine;
using Tracking.Cli.Files;
using Tracking.Engine.Frames;
using Tracking.Engine.Skins;
using Tracking.Formats.Takes;

namespace Tracking.Cli.Authoring;

/// <summary>The options, and the last step, of a command that authors a take.</summary>
internal sealed class AuthoredOutput
{
    // Metres. A deeper frame gets a warning.
    private const float MaxPenetration = 0.001f;

    private readonly Option<string> _output = new("--output", "-o") { HelpName = "TAKE" };
    private readonly Option<bool> _surface = new("--surface") { Description = "Write each hand's skin as well." };
    private readonly ProfileOption _profile = new();

    public AuthoredOutput(Command command, string byDefault)
    {
        _output.Description = $"The take to write. By default, {byDefault} in the current folder.";
        command.Add(_output);
        command.Add(_surface);
        command.Add(_profile);
    }

    public string Folder(ParseResult parse, string byDefault) => parse.GetValue(_output) ?? byDefault;

    /// <summary>Whose hands the take is to have, or null if nobody was named.</summary>
    public HandProfile? Profile(ParseResult parse) => _profile.Read(parse, new()).Profile;

    /// <summary>Writes the frames as their penetration is resolved, and commits the take.</summary>
    public void Write(
        ParseResult parse,
        TakeWriter writer,
        HandProfile? profile,
        int count,
        Func<bool, IEnumerable<RefinedFrame>> publish,
        CancellationToken cancellation)
    {
        List<(float Depth, long Frame)> deep = [];
        Terminal.WithProgress("Resolving penetration", show =>
        {
            foreach (RefinedFrame frame in publish(parse.GetValue(_surface)))
            {
                cancellation.ThrowIfCancellationRequested();
                writer.Write(frame);
                float depth = frame.Hands.Select(hand => hand.Penetration).DefaultIfEmpty().Max();
                deep.AddRange(depth > MaxPenetration ? [(depth, frame.Index)] : []);
                show((double)frame.Index / count);
            }
        });
        writer.Skin = new() { Profile = profile };
        writer.Commit();
        if (deep.Count > 0)
        {
            parse.InvocationConfiguration.Error.WriteLine(
                $"tracking: warning: a hand is still inside something in {Terminal.Count(deep.Count, "frame")}, "
                + $"and is up to {1000 * deep.Max().Depth:F1} mm deep, in frame {deep.Max().Frame}");
        }
    }
}
