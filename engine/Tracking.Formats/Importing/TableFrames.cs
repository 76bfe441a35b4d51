using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Formats.Joints;
using Tracking.Formats.Tables;
using Tracking.Formats.Text;

namespace Tracking.Formats.Importing;

/// <summary>Reads a table as frames. A row is a whole frame (wide), one hand of it, or one keypoint (long).</summary>
internal sealed class TableFrames
{
    private static readonly string[] LongPointNames = ["world", "", "coord", "imgloc"];

    private readonly Table _table;
    private readonly int _frame, _joint, _side, _camera;
    private readonly TimeColumn _time;
    private readonly double? _fps;
    private readonly Dictionary<string, Joint?> _joints = new(StringComparer.OrdinalIgnoreCase);
    private readonly (string Name, int X, int Y, int Z, int Confidence)[] _points;
    private readonly (string Id, ColumnGroup Columns)[] _objects;
    private readonly SortedSet<string> _cameras = new(StringComparer.Ordinal);
    private readonly Recording _recording;

    private TableFrames(Table table, ImportOptions options)
    {
        table = table with { Rows = table.Rows.Until(options.Cancellation) };
        ColumnLayout layout = new(table.Columns);
        ColumnGroup[] points = [.. layout.Groups.Where(group => group.HasPoint && ObjectId(group, options) is null)];
        ColumnGroup? single = layout.Joint < 0 ? null : LongPointNames
            .Select(name => Array.Find(points, group => Names.Key(group.Name) == name))
            .FirstOrDefault(group => group is not null);
        (_table, _frame, _side, _camera) = (table, layout.Frame, layout.Side, layout.Camera);
        _fps = options.Fps ?? table.Fps;
        _time = TimeColumn.Of(table, layout, rateIsKnown: _fps is not null);
        (_joint, points) = single is null ? (-1, points) : (layout.Joint, [single]);
        if (single is not null && _frame < 0 && _time.Index < 0)
        {
            throw new InputException(table.Path, "a table with a row for each joint needs a frame or time column");
        }

        (List<string> listed, bool sidesInRows) = Scan();
        string[] names = single is null ? [.. points.Select(group => group.Name)] : [.. listed];
        bool caliscope = Caliscope.Wrote(table) && options.Joints == JointMap.Automatic;
        JointMatch match =
            InputException.In(table.Path, () => caliscope ? Caliscope.Match(names) : options.Joints.Match(names));
        foreach ((string name, Joint? joint) in names.Zip(match.Joints))
        {
            _joints[name] = joint;
        }

        points = [.. points.Where(group => single is not null || _joints[group.Name] is not null)];
        int sharedConfidence = single is null ? -1 : Array.Find(layout.Groups, g => g.Name == "")?["confidence"] ?? -1;
        _points =
            [.. points.Select(g => (g.Name, g["x"], g["y"], g["z"], Math.Max(g["confidence"], sharedConfidence)))];
        if (ConfidenceIsUnset())
        {
            _points = [.. _points.Select(point => point with { Confidence = -1 })];
        }

        Joint[] found = [.. match.Joints.OfType<Joint>()];
        _objects = single is null ? Objects(layout, options, all: found is []) : [];
        bool isFlat = found is not [] && _points.All(point => point.Z < 0);
        if (found is not [] && (layout.Repeated ?? points.FirstOrDefault(g => g["z"] < 0 && !isFlat)?.Name) is { } odd)
        {
            throw new InputException(table.Path, $"{InputException.Quote(odd)} needs one column each for x, y and z");
        }

        bool labelled = sidesInRows || (_side < 0 && found.All(joint => joint.Side is not null));
        bool fromImages = caliscope || isFlat || match.Order?.IsWholeBody == true;
        _recording = new Recording(table.Path, table.Format, () => Read(null))
        {
            IsFlat = isFlat,
            CameraInArray = table.Camera,
            HasTimes = _time.Index >= 0,
            TimesAreSeconds = _time.IsText,
            GuessedTimeColumn = _time.Index >= 0 && _time.Index != layout.Time ? table.Columns[_time.Index] : null,
            Fps = table.Fps,
            Unit = table.Unit,
            Labels = !labelled ? Labels.None : fromImages ? Labels.FromImages : Labels.Sure,
            MayBeLeftHanded = table.MayBeLeftHanded || match.Order?.IsFromUnity == true
                || names.Any(name => Names.Key(name).EndsWith("wristroot", StringComparison.Ordinal)),
            Match = match,
            Handless = found is not [] ? null : names is [] ? "no frames" : options.Joints.NoMatchAmong(names),
        };
    }

    /// <summary>One recording, or one for each camera that the table names.</summary>
    public static Recording[] Of(Table table, ImportOptions options)
    {
        TableFrames frames = new(table, options);
        return frames._cameras.Count == 0
            ? [Caliscope.Wrote(table) ? Caliscope.WithTimes(frames._recording) : frames._recording]
            : [.. frames._cameras.Select(name =>
                frames._recording with { Camera = name, Read = () => frames.Read(name) })];
    }

    /// <summary>
    /// Tables hold the poses of joints too, so a pose is an object only if it is marked or named as one.
    /// </summary>
    private static string? ObjectId(ColumnGroup columns, ImportOptions options) => !columns.HasPose ? null
        : columns.Name.StartsWith(ColumnLayout.ObjectPrefix, StringComparison.OrdinalIgnoreCase)
            ? columns.Name[ColumnLayout.ObjectPrefix.Length..]
            : options.Meshes?.Keys.FirstOrDefault(key => key.Equals(columns.Name, StringComparison.OrdinalIgnoreCase));

    private static (string, ColumnGroup)[] Objects(ColumnLayout layout, ImportOptions options, bool all) =>
    [
        .. from columns in layout.Groups
           let id = ObjectId(columns, options)
           where id is not null || (all && columns.HasPose)
           select (id ?? columns.Name, columns),
    ];

    /// <summary>Finds the joints and cameras that rows name, and whether they name sides.</summary>
    private (List<string> Joints, bool Labelled) Scan()
    {
        HashSet<string> joints = new(StringComparer.OrdinalIgnoreCase);
        bool labelled = false;
        foreach (Row row in Math.Max(_joint, Math.Max(_side, _camera)) >= 0 ? _table.Rows() : [])
        {
            labelled = labelled || (_side >= 0 && JointNames.ParseSide(row.Text(_side)) is not null);
            if ((_joint >= 0 && joints.Add(row.Text(_joint)) && joints.Count > Table.MaxColumns)
                | (_camera >= 0 && _cameras.Add(row.Text(_camera)) && _cameras.Count > Rig.MaxSensors))
            {
                throw row.Place.Error($"more than {Rig.MaxSensors} cameras, or {Table.MaxColumns:N0} joints");
            }
        }

        return ([.. joints], labelled);
    }

    /// <summary>Whether the table has columns of confidences, and none above zero in any row.</summary>
    private bool ConfidenceIsUnset() => _points.Length > 0 && _points.All(point => point.Confidence >= 0)
        && !_table.Rows().Any(row => _points.Any(point => row.Number(point.Confidence) > 0));

    private IEnumerable<Reading> Read(string? camera)
    {
        bool hasClock = Math.Max(_frame, _time.Index) >= 0;
        bool merges = (_joint >= 0 || _side >= 0) && hasClock;
        (double Key, double Time, Place Place, HandSlots Hands, ObjectPose[] Objects)? open = null;
        (ClockText clock, SkippedRows skippedRows) = (new(_fps), new(_recording.Notices));
        (long count, int skipped) = (0, 0);
        foreach (Row row in _table.Rows().Where(row => camera is null || row.Text(_camera) == camera))
        {
            double time = _time.IsText ? clock.Seconds(row.Text(_time.Index), row.Place.Error)
                : hasClock ? row.Number(_time.Index >= 0 ? _time.Index : _frame)
                : count++;
            double key = merges && _frame >= 0 ? row.Number(_frame) : time;
            if (double.IsNaN(time + key) || key < open?.Key)
            {
                throw row.Place.Error(double.IsNaN(time + key)
                    ? "the row has no frame number or time"
                    : $"{key} comes after {open?.Key}; sort the rows by frame or time");
            }

            if (open is not { } current || !merges || key != current.Key)
            {
                if (open is { } done)
                {
                    yield return Close(done);
                }

                open = (key, time, row.Place, new HandSlots(_table.ZeroIsMissing), [.. ReadObjects(row)]);
                skipped = row.SkippedBefore;
            }

            ReadPoints(row, open.Value.Hands);
        }

        if (open is { } last)
        {
            yield return Close(last);
        }

        Reading Close((double Key, double Time, Place Place, HandSlots Hands, ObjectPose[] Objects) frame)
        {
            Reading reading = new(new InputFrame(frame.Time, frame.Hands.ToHands(), frame.Objects), frame.Place);
            if (!hasClock)
            {
                skippedRows.Check(reading, skipped);
            }

            return reading;
        }
    }

    private IEnumerable<ObjectPose> ReadObjects(Row row) =>
        from item in _objects
        let pose = PoseValues.Read(row, item.Columns)
        where pose is not null
        select new ObjectPose(item.Id, pose.Value);

    private void ReadPoints(Row row, HandSlots hands)
    {
        Side ofRow = _side < 0 ? Side.Right : row.Text(_side) switch
        {
            "0" => Side.Right,
            "1" => Side.Left,
            var text => JointNames.ParseSide(text) ?? (Cells.Number(text) is double.NaN
                ? Side.Right
                : throw row.Place.Error(
                    $"expected the side \"left\" or \"right\", found {InputException.Quote(text)}")),
        };
        List<(string Name, Joint Joint, double X, double Y, double? Z, double Confidence)> points = [];
        foreach ((string column, int x, int y, int z, int confidence) in _points)
        {
            string name = _joint >= 0 ? row.Text(_joint) : column;
            if (_joints.GetValueOrDefault(name) is { } joint)
            {
                double score = confidence < 0 ? double.NaN : row.Number(confidence);
                points.Add((name, joint, row.Number(x), row.Number(y), z < 0 ? null : row.Number(z), score));
            }
        }

        var known = points.FindAll(p => hands.Has(p.Joint.Side ?? ofRow, p.Joint.Number));
        if (known is not [] && known.All(p => hands.Has(p.Joint.Side ?? ofRow, p.Joint.Number, p.X, p.Y, p.Z)))
        {
            _recording.Notices.Add(row.Place, Clock.Repeated);
            return;
        }

        ofRow = _joint < 0 ? hands.FreeSide(ofRow) : ofRow;
        foreach ((string name, (Side? side, int keypoint), double x, double y, double? z, double confidence) in points)
        {
            if (hands.Has(side ?? ofRow, keypoint))
            {
                throw row.Place.Error($"{InputException.Quote(name)} of this hand appears twice in one frame");
            }

            hands.Set(side ?? ofRow, keypoint, x, y, z, confidence);
        }
    }
}
