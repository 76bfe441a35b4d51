namespace Tracking.Grains;

internal enum Refusal
{
    Invalid,
    TooLarge,
    NotFound,
    Conflict,
    Full,
    TooMany,
    Unauthenticated,
    Forbidden,
}

/// <summary>A request that cannot be met. The message is written for the user who made it.</summary>
[GenerateSerializer, Alias("refused")]
internal sealed class RefusedException(Refusal kind, string message) : Exception(message)
{
    [Id(0)]
    public Refusal Kind { get; } = kind;
}
