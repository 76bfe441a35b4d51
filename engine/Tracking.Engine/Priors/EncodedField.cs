using Tracking.Engine.Frames;
using Tracking.Engine.Priors.Toch;

namespace Tracking.Engine.Priors;

/// <summary>
/// One frame's TOCH field, encoded, with the object and the sample that it came from. It has a code for the network on
/// contacts if the sample has that one's context, and otherwise for the network on rays.
/// </summary>
internal sealed record EncodedField(string ObjectId, ContactSample Sample, ContactFrame? Contacts, TochFrame? Rays)
{
    public static EncodedField Of(TochPrior toch, string id, ContactSample sample) =>
        toch.Contacts is { } contacts && sample.Context.Length > 0
            ? new(id, sample, contacts.Encode(sample), null)
            : new(id, sample, null, toch.Encode(sample.Keypoints, sample.Solid, sample.Side == Side.Left));
}
