using Tracking.Engine.Frames;
using Tracking.Engine.Priors.Toch;

namespace Tracking.Engine.Priors;

/// <summary>
/// One frame's TOCH field, encoded, with the object and the sample that it came from. It has a code for the network
/// that the weights refine with: the one on contacts or, in weights from version 1, the one on rays.
/// </summary>
internal sealed record EncodedField(string ObjectId, ContactSample Sample, ContactFrame? Contacts, TochFrame? Rays)
{
    public static EncodedField Of(TochPrior toch, string id, ContactSample sample) => toch.Contacts is { } contacts
        ? new(id, sample, contacts.Encode(sample), null)
        : new(id, sample, null, toch.Encode(sample.Keypoints, sample.Solid, sample.Side == Side.Left));
}
