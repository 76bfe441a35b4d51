namespace Tracking.Formats.Takes;

/// <summary>
/// A hidden folder beside a destination. <see cref="Commit"/> moves it into place; disposing without that removes it,
/// and leaves any earlier output as it was.
/// </summary>
public sealed class StagedFolder : IDisposable
{
    private readonly string _destination;
    private readonly Action _checkDestination;

    /// <param name="destination">Where it is to end up.</param>
    /// <param name="checkDestination">Throws if what is there may not be replaced. Called now and at the end.</param>
    public StagedFolder(string destination, Action checkDestination)
    {
        _destination = destination.Length > 0
            ? Path.TrimEndingDirectorySeparator(Path.GetFullPath(destination))
            : throw new InputException("the output has no name");
        _checkDestination = checkDestination;
        checkDestination();
        Aside = Path.Join(Path.GetDirectoryName(_destination), $".tracking-{Guid.NewGuid():N}");
        try
        {
            Directory.CreateDirectory(Aside);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(destination, $"cannot be written: {error.Message}");
        }
    }

    public string Aside { get; }

    public void Commit()
    {
        _checkDestination();
        if (!Directory.Exists(_destination))
        {
            Directory.Move(Aside, _destination);
            return;
        }

        // One folder cannot be renamed over another, so the earlier output is moved away first.
        string earlier = Aside + "-earlier";
        Directory.Move(_destination, earlier);
        try
        {
            Directory.Move(Aside, _destination);
        }
        catch
        {
            Directory.Move(earlier, _destination);
            throw;
        }

        Directory.Delete(earlier, recursive: true);
    }

    public void Dispose()
    {
        if (Directory.Exists(Aside))
        {
            Directory.Delete(Aside, recursive: true);
        }
    }
}
