using System.Numerics;
using System.Text.Json;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Formats.Text;

namespace Tracking.Formats.Takes;

public static partial class FrameJson
{
    private const byte PixelDecimals = 3;

    /// <summary>
    /// Reads a view: a frame that names its camera, whose keypoints are <c>[x, y]</c> unless it is a tracker.
    /// </summary>
    /// <exception cref="InputException">With a reason that names the field.</exception>
    public static SensorView ParseView(ReadOnlySpan<byte> line, Rig rig) =>
        JsonInput.Read(line, view => ReadView(view, rig));

    /// <exception cref="InputException">The rig has no such sensor.</exception>
    public static Sensor SensorNamed(string name, Rig rig) => rig.IndexOf(name) is >= 0 and var index
        ? rig.Sensors[index]
        : throw new InputException(
            $"camera: {(name.Length == 0 ? "missing" : $"{InputException.Quote(name)} is unknown")}; the session's "
            + $"calibration has {Names.Some(rig.Sensors.Select(sensor => sensor.Name))}");

    /// <summary>Reads a frame of a take that has a rig, with its <c>views</c>.</summary>
    public static InputFrame Parse(ReadOnlySpan<byte> line, Rig rig) => JsonInput.Read(
        line, frame => ReadFrame(frame) with { Views = frame["views"].OptionalList(view => ReadView(view, rig)) });

    private static SensorView ReadView(JsonField view, Rig rig)
    {
        // Cameras are often numbered.
        Sensor sensor = SensorNamed(view["camera"].Value.ToString(), rig);
        Vector3 Read(JsonField point) => sensor.Lens is null ? point.Point() : point.Pixel();
        return new SensorView(
            sensor.Name,
            view["t"].Number(),
            view["hands"].OptionalList(hand => ReadObservedHand(hand, Read)),
            view["objects"].OptionalList(ReadObject));
    }

    private static void WriteViews(Utf8JsonWriter json, IReadOnlyList<SensorView> views, Rig rig) =>
        WriteList(json, "views", views, view =>
        {
            bool isCamera = SensorNamed(view.Sensor, rig).Lens is not null;
            json.WriteStartObject();
            json.WriteString("camera", view.Sensor);
            json.WriteNumber("t", view.Time);
            WriteRecords(json, "hands", view.Hands, hand => WriteHand(json, hand, isCamera ? WritePixel : WritePoint));
            json.WriteEndObject();
        });

    private static void WritePixel(Utf8JsonWriter json, Vector3? pixel)
    {
        if (pixel is not Vector3 p)
        {
            json.WriteNullValue();
            return;
        }

        json.WriteStartArray();
        json.WriteNumberValue(Rounded(p.X, PixelDecimals));
        json.WriteNumberValue(Rounded(p.Y, PixelDecimals));
        json.WriteEndArray();
    }
}
