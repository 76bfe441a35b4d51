using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Tracking.Contracts;

namespace Tracking.Silo.Recordings;

/// <summary>Where a recording is in the store. Of what users name, only a tenant's checked name is in it.</summary>
/// <param name="TenantFolder">From <see cref="FolderOf"/>.</param>
/// <param name="Id">The session's epoch, and a hash of its key.</param>
internal sealed partial record RecordingKey(string TenantFolder, string Id)
{
    public string Folder => $"{TenantFolder}/{Id}";

    public long Epoch => long.Parse(Id.Split('-')[0], CultureInfo.InvariantCulture);

    /// <param name="session">The session's key in Kafka.</param>
    /// <param name="epoch">The one that is recorded.</param>
    public static RecordingKey Of(string session, long epoch) =>
        new(FolderOf(TenantOf(session)), $"{epoch}-{Hash(session)}");

    /// <summary>The hash keeps apart names that differ only in case, which some file systems ignore.</summary>
    public static string FolderOf(string tenant) => $"tenant-{tenant}-{Hash(tenant)}";

    public static string TenantOf(string session) => SessionName.PrefixOf(session).TrimEnd('/');

    public static bool IsId(string text) => IdPattern().IsMatch(text);

    public static bool IsTenantFolder(string name) => TenantPattern().IsMatch(name);

    private static string Hash(string text) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 8);

    [GeneratedRegex(@"\A[0-9]{1,15}-[0-9a-f]{16}\z")]
    private static partial Regex IdPattern();

    [GeneratedRegex(@"\Atenant-.*-[0-9a-f]{16}\z")]
    private static partial Regex TenantPattern();
}
