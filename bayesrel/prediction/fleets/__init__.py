"""Users who differ. Within one part, damage adds up; among users, fractions failed do."""
