using Google.Protobuf;
using Tracking.Contracts.V1;

namespace Tracking.Contracts;

/// <summary>
/// Expands the skins of one session that has <see cref="SessionOptions.CompactSurface"/>. The client library does this
/// by itself, so it is for programs that read Kafka or the gateway. Not thread-safe.
/// </summary>
public sealed class SkinExpander
{
    private readonly Dictionary<Side, VertexCodec> _codecs = [];

    /// <summary>
    /// Replaces each packed skin's bytes with its vertices. Pass every frame in order, since only some have the faces
    /// that this needs. A skin that comes before any faces is removed.
    /// </summary>
    /// <param name="frame">Changed in place.</param>
    /// <returns>The same frame.</returns>
    /// <exception cref="InvalidDataException">A skin is damaged.</exception>
    public RefinedFrame Expand(RefinedFrame frame)
    {
        ArgumentNullException.ThrowIfNull(frame);
        foreach (RefinedHand hand in frame.Hands)
        {
            if (hand.Surface is not { PackedVertices.IsEmpty: false } skin)
            {
                continue;
            }

            // All of a session's people have the same faces, and they never change.
            if (!_codecs.TryGetValue(hand.Side, out VertexCodec? codec) && skin.Faces.Count > 0)
            {
                codec = _codecs[hand.Side] = new VertexCodec(skin.Faces);
            }

            codec?.Unpack(skin.PackedVertices, skin.Vertices);
            (skin.PackedVertices, hand.Surface) = (ByteString.Empty, codec is null ? null : skin);
        }

        return frame;
    }
}
