import java.io.IOException;

/** A solution to the lab, for the sensors in shuttle.map. */
public final class Shuttle {
    public static void main(String[] args) throws IOException {
        if (args.length < 3) {
            System.err.println("usage: java Shuttle MAP SPEED1 SPEED2 [TICK_MS]");
            System.exit(2);
        }
        int tickMs = args.length > 3 ? Integer.parseInt(args[3]) : 20;
        int speed1 = Integer.parseInt(args[1]);
        int speed2 = Integer.parseInt(args[2]);

        Tsim tsim = new Tsim(args[0], tickMs);
        Line line = new Line();
        // Both trains lock their platforms before either moves.
        Train first = new Train(tsim, line, "1", Line.NORTH, speed1, tickMs);
        Train second = new Train(tsim, line, "2", Line.SOUTH, speed2, tickMs);
        first.start();
        second.start();

        System.err.println(tsim.listen());
        System.exit(1);
    }
}
