"""The marked course: handing out the assignments in course/, and marking them."""
