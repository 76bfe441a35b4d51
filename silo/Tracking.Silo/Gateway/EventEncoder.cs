using System.Text;
using Google.Protobuf;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Sessions.Wire;

namespace Tracking.Silo.Gateway;

/// <summary>Writes a <see cref="SessionEvent"/> in a socket's encoding.</summary>
internal static class EventEncoder
{
    private static readonly JsonFormatter Formatter = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    /// <summary>For rejections and gaps.</summary>
    public static byte[] Encode(SessionEvent item, ValueEncoding encoding) =>
        encoding == ValueEncoding.Protobuf ? item.ToByteArray() : Encoding.UTF8.GetBytes(Formatter.Format(item));

    /// <summary>A frame that is already in the socket's encoding is copied. Any other is converted once.</summary>
    public static byte[] Encode(RefinedAnswer frame, ValueEncoding encoding, SkinExpander skins) =>
        (frame.Encoding, encoding) switch
        {
            (ValueEncoding.Json, ValueEncoding.Json) => WrapJson(frame.Value),
            (ValueEncoding.Json, _) => new SessionEvent { Refined = RefinedJson.Read(frame.Value) }.ToByteArray(),
            (_, ValueEncoding.Json) =>
                WrapJson(RefinedJson.Write(skins.Expand(RefinedFrame.Parser.ParseFrom(frame.Value)))),
            _ => WrapProtobuf(frame.Value),
        };

    private static byte[] WrapJson(byte[] frame) => [.. "{\"refined\":"u8, .. frame, (byte)'}'];

    /// <summary>On the wire, a nested message is the same as a field of bytes.</summary>
    private static byte[] WrapProtobuf(byte[] frame)
    {
        const int Field = SessionEvent.RefinedFieldNumber;
        ByteString bytes = UnsafeByteOperations.UnsafeWrap(frame);
        byte[] message = new byte[CodedOutputStream.ComputeTagSize(Field) + CodedOutputStream.ComputeBytesSize(bytes)];
        using CodedOutputStream output = new(message);
        output.WriteTag(Field, WireFormat.WireType.LengthDelimited);
        output.WriteBytes(bytes);
        return message;
    }
}
