using System.Text;

namespace Tracking.Contracts;

internal static class SessionName
{
    public const int MaxBytes = 128;
    public const int MaxTenantBytes = 64;
    public const int MaxKeyBytes = MaxTenantBytes + 1 + MaxBytes;

    /// <summary>What keeps a text from being a session's name, or null if it is one.</summary>
    /// <remarks>
    /// A name is one segment of a URL's path. In a key, a slash parts it from its tenant.
    /// </remarks>
    public static string? Fault(string name) => name switch
    {
        "" => "is empty",
        "." or ".." => "is only dots",
        _ when Encoding.UTF8.GetByteCount(name) > MaxBytes => $"is longer than {MaxBytes} bytes",
        _ when name.EnumerateRunes().Contains(Rune.ReplacementChar) => "is not UTF-8 text",
        _ when name.Any(char.IsControl) => "contains a control character",
        _ when name.Contains('/') => "contains a slash",
        _ when name.AsSpan().Trim().Length != name.Length => "starts or ends with a space",
        _ => null,
    };

    /// <summary>Tenants' names go into Kafka keys and storage keys, so they are plain.</summary>
    public static bool IsTenant(string? name) =>
        name is { Length: > 0 and <= MaxTenantBytes }
            && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.');

    public static string PrefixFor(string tenant) => tenant.Length == 0 ? "" : $"{tenant}/";

    /// <summary>The start of a session's key: its tenant and a slash, or nothing on a silo with no tenants.</summary>
    public static string PrefixOf(string key) => key[..(key.IndexOf('/') + 1)];
}
