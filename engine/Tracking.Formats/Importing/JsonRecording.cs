using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Tracking.Engine.Frames;
using Tracking.Formats.Text;

namespace Tracking.Formats.Importing;

/// <summary>Reads a JSON file of frames, or a folder with a file for each frame as OpenPose writes it.</summary>
internal static partial class JsonRecording
{
    public static Recording OpenFile(string path, ImportOptions options)
    {
        // A rate may come after the frames, so the file is read once to find it.
        JsonSequence sequence = new(path);
        _ = Passes.Until(sequence.Items, options.Cancellation)().LongCount();
        double? fps = sequence.Wrapper?.Read(wrapper =>
            wrapper.Any("fps", "framerate") is { Value.ValueKind: JsonValueKind.Number } rate ? rate.Number() : 0);
        Recording recording =
            Open(path, options, () => new JsonSequence(path).Items().Select(item => (item, (double?)null)));
        return recording with { Fps = fps > 0 ? fps : null };
    }

    /// <summary>
    /// Null if the folder has no files like OpenPose's <c>take_000012_keypoints.json</c> or Pose2Sim's
    /// <c>cam01_000012.json</c>.
    /// </summary>
    public static Recording? OpenFolder(string folder, ImportOptions options)
    {
        (string Path, double Number)[] files =
        [
            .. from path in Directory.EnumerateFiles(folder)
               let match = FrameFile().Match(Path.GetFileName(path))
               where match.Success && (match.Groups[2].Success || HoldsPeople(path))
               let number = double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture)
               orderby number
               select (path, number),
        ];
        return files is [] ? null : Open(folder, options, () =>
            from file in files.Index()
            from item in new JsonSequence(file.Item.Path).Items()
            let place = item.Place with { Share = (float)file.Index / files.Length }
            select (item with { Place = place }, (double?)file.Item.Number));
    }

    private static bool HoldsPeople(string path) =>
        LineReader.Opening(LineReader.FirstBytes(path)).Contains("\"people\"", StringComparison.OrdinalIgnoreCase);

    private static Recording Open(
        string path, ImportOptions options, Func<IEnumerable<(JsonSequence.Item, double?)>> items)
    {
        items = items.Until(options.Cancellation);
        JsonHands reader = new(options.Joints);
        JsonValueKind stamps = items().Take(1)
            .Select(first => first.Item1.Read(frame => JsonHands.Stamp(frame).Value.ValueKind)).FirstOrDefault();
        IEnumerable<Reading> Frames(JsonHands hands) => Read(items(), hands, stamps, new ClockText(options.Fps));
        bool HasHands(JsonHands hands) => Frames(hands).Any(reading => reading.Frame.Hands.Count > 0);

        // Hands that are found only when confidences are ignored have none above zero, which means that they are unset.
        bool unset = !HasHands(reader), hasHands = !unset || HasHands(new JsonHands(options.Joints, unset));
        bool fromImages =
            reader.Format is JsonHands.OpenPose or JsonHands.MediaPipe || reader.Match?.Order?.IsWholeBody == true;
        return new Recording(path, reader.Format, () => Frames(new JsonHands(options.Joints, unset)))
        {
            IsFlat = reader.Format == JsonHands.OpenPose,
            HasTimes = stamps != JsonValueKind.Undefined,
            TimesAreSeconds = stamps == JsonValueKind.String,
            Labels = !reader.IsLabelled ? Labels.None : fromImages ? Labels.FromImages : Labels.Sure,
            Match = reader.Match,
            Handless = hasHands ? null : "no frame holds a hand as MediaPipe, OpenPose, WebXR or OpenXR gives one",
        };
    }

    private static IEnumerable<Reading> Read(
        IEnumerable<(JsonSequence.Item Item, double? Number)> items,
        JsonHands reader,
        JsonValueKind stamps,
        ClockText clock)
    {
        // If each hand has its own entry, the entries with the same time make one frame.
        (double Time, Place Place, HandSlots Hands, ObjectPose[] Objects)? open = null;
        long count = 0;
        foreach ((JsonSequence.Item item, double? number) in items)
        {
            var before = open;
            open = item.Read(frame =>
            {
                double time = stamps switch
                {
                    JsonValueKind.Undefined => number ?? JsonHands.FrameNumber(frame) ?? count++,
                    JsonValueKind.String => clock.Seconds(JsonHands.Stamp(frame).Text(), JsonHands.Stamp(frame).Error),
                    _ => JsonHands.Stamp(frame).Number(),
                };
                var next = time == before?.Time && number is null && before.Value.Hands.ToHands().Length == 1
                    ? before.Value
                    : (time, item.Place, new HandSlots(zeroIsMissing: false), JsonHands.Objects(frame));
                reader.Read(frame, next.Item3);
                return next;
            });
            if (before is { } done && done.Hands != open.Value.Hands)
            {
                yield return new Reading(new InputFrame(done.Time, done.Hands.ToHands(), done.Objects), done.Place);
            }
        }

        if (open is { } last)
        {
            yield return new Reading(new InputFrame(last.Time, last.Hands.ToHands(), last.Objects), last.Place);
        }
    }

    [GeneratedRegex(@"([0-9]{1,15})(_keypoints)?\.json$", RegexOptions.IgnoreCase)]
    private static partial Regex FrameFile();
}
