"""What students' and staff's pages share: showing a submission, serving its files, and scoring it on the rubric."""
