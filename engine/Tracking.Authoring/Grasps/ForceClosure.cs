using System.Numerics;

namespace Tracking.Authoring.Grasps;

/// <summary>A point of an object that a segment of a hand touches, and the object's outward normal there.</summary>
internal readonly record struct GraspContact(Vector3 Position, Vector3 Normal, int Segment);

/// <summary>
/// How hard point contacts with Coulomb friction must press to bear an object's weight. Each friction cone is a pyramid
/// inside it, which makes this a linear programme: minimise the sum of x, where A·x = b and x ≥ 0. A column of A is the
/// wrench of one pyramid's edge at unit normal force, and b is the wrench that bears the weight.
/// </summary>
public static class ForceClosure
{
    /// <summary>The coefficient of dry skin on most things.</summary>
    public const float Friction = 0.8f;

    /// <summary>A grasp holds if it needs at most so many times the object's weight.</summary>
    public const float MaxGrip = 10;

    private const int Rows = 6, Edges = 8, MaxPivots = 200;

    // Metres. It brings torques to the size of forces.
    private const float Lever = 0.05f;

    // The cost of a unit of wrench that is left unbalanced, and the least number that is not rounding.
    private const double UnbalancedCost = 1e5, Tiny = 1e-7;

    /// <summary>
    /// The sum of normal forces, in weights, for the worst of gravity's six axis directions. It may be infinite.
    /// </summary>
    internal static float Grip(IReadOnlyList<GraspContact> contacts, Vector3 centreOfMass)
    {
        float[][] wrenches =
        [
            .. from contact in contacts
               let across = Directions.Across(contact.Normal)
               from edge in Enumerable.Range(0, Edges)
               let turn = MathF.SinCos(MathF.Tau * edge / Edges)
               let force = Friction * (turn.Cos * across + turn.Sin * Vector3.Cross(contact.Normal, across))
                   - contact.Normal
               select Wrench(force, Vector3.Cross(contact.Position - centreOfMass, force) / Lever),
        ];
        float worst = 0;
        foreach (Vector3 up in Directions.Axes.TakeWhile(_ => float.IsFinite(worst)))
        {
            worst = MathF.Max(worst, LeastForce(wrenches, Wrench(up, Vector3.Zero)));
        }

        return worst;
    }

    private static float[] Wrench(Vector3 force, Vector3 torque) =>
        [force.X, force.Y, force.Z, torque.X, torque.Y, torque.Z];

    // The simplex method on a tableau, from a basis of costly artificial variables. The last column is b, and the last
    // row holds the reduced costs.
    private static float LeastForce(float[][] wrenches, float[] needed)
    {
        int columns = wrenches.Length;
        double[][] table = [.. Enumerable.Range(0, Rows + 1).Select(_ => new double[columns + 1])];
        double[] costs = table[Rows];
        Array.Fill(costs, 1, 0, columns);
        for (int row = 0; row < Rows; row++)
        {
            for (int column = 0; column <= columns; column++)
            {
                table[row][column] = (needed[row] < 0 ? -1 : 1) * (column < columns ? wrenches[column] : needed)[row];
                costs[column] -= UnbalancedCost * table[row][column];
            }

            // Most of b is zero, on which the method could cycle.
            table[row][columns] += 10 * Tiny * (row + 1);
        }

        var isReal = new bool[Rows];
        for (int pivot = 0; pivot < MaxPivots && columns > 0; pivot++)
        {
            int entering = Enumerable.Range(0, columns).MinBy(column => costs[column]);
            int leaving = Enumerable.Range(0, Rows).Where(row => table[row][entering] > Tiny).DefaultIfEmpty(-1)
                .MinBy(row => row < 0 ? 0 : table[row][columns] / table[row][entering]);
            if (costs[entering] > -1e-4 || leaving < 0)
            {
                break;
            }

            Pivot(table, leaving, entering);
            isReal[leaving] = true;
        }

        double Total(bool real) => Enumerable.Range(0, Rows).Where(r => isReal[r] == real).Sum(r => table[r][columns]);
        return Total(real: false) < 1e-3 ? (float)Total(real: true) : float.PositiveInfinity;
    }

    private static void Pivot(double[][] table, int leaving, int entering)
    {
        double[] unit = table[leaving];
        double divisor = unit[entering];
        foreach (ref double entry in unit.AsSpan())
        {
            entry /= divisor;
        }

        foreach (double[] row in table.Where(row => row != unit))
        {
            double share = row[entering];
            for (int column = 0; column < row.Length; column++)
            {
                row[column] -= share * unit[column];
            }
        }
    }
}
