import java.util.concurrent.Semaphore;

/**
 * The lab track from north to south: three double tracks, joined by two single ones.
 *
 * <p>A gate is a sensor three cells from a switch or the crossing. A train that brakes there from speed 20
 * stops clear, and one that arrives there from the other side has its last car clear.
 */
final class Line {
    static final int NORTH = 0;
    static final int SOUTH = 1;

    /** One track of a pair. Each array has an entry for the north end and one for the south end. */
    static final class Track {
        /** The gate at each end, or the station's sensor where the end is a buffer. */
        final String[] gates;
        /** The switch at each end, and its setting for this track. */
        final String[] switches;
        /** The gates of the crossing, if the track has one. */
        final String[] crossing;

        Track(String northGate, String northSwitch, String southGate, String southSwitch, String... crossing) {
            this.gates = new String[] {northGate, southGate};
            this.switches = new String[] {northSwitch, southSwitch};
            this.crossing = crossing;
        }
    }

    /** With two trains the spare track needs no lock: it is taken only while the other train has the default. */
    static final class Pair {
        final Track usual;
        final Track spare;
        final Semaphore usualLock = new Semaphore(1);

        Pair(Track usual, Track spare) {
            this.usual = usual;
            this.spare = spare;
        }
    }

    final Pair[] pairs = {
        new Pair(
                new Track("14 3", null, "14 7", "17 7 RightSwitch", "6 6", "11 7"),
                new Track("14 5", null, "15 8", "17 7 LeftSwitch", "9 5", "10 8")),
        new Pair(
                new Track("12 9", "15 9 RightSwitch", "7 9", "4 9 LeftSwitch"),
                new Track("13 10", "15 9 LeftSwitch", "6 10", "4 9 RightSwitch")),
        new Pair(
                new Track("6 11", "3 11 LeftSwitch", "14 11", null),
                new Track("4 13", "3 11 RightSwitch", "14 13", null)),
    };

    /** Single track i lies between pairs i and i + 1. */
    final Semaphore[] singles = {new Semaphore(1, true), new Semaphore(1, true)};

    final Semaphore crossing = new Semaphore(1, true);
}
